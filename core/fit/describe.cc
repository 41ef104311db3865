#include "core/fit/describe.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/predict/ranking.h"

namespace gingham {
namespace {

// More are kept than a reply shows, because some may be deleted later.
constexpr size_t kListed = 20;

// Keeps the rows with the highest scores.
class Leaders {
 public:
  void Offer(uint32_t row, float score) {
    if (best_.size() == kListed && score <= best_.back().score) return;
    best_.insert(std::ranges::upper_bound(best_, score, std::greater<>(), &Ranked::score),
                 {row, score});
    if (best_.size() > kListed) best_.pop_back();
  }

  const std::vector<Ranked>& best() const { return best_; }

  std::vector<uint32_t> rows() const {
    std::vector<uint32_t> rows(best_.size());
    std::ranges::transform(best_, rows.begin(), &Ranked::row);
    return rows;
  }

 private:
  std::vector<Ranked> best_;
};

// A member of the other side that a cluster may like or dislike most.
struct Candidate {
  uint32_t cluster;
  bool liked;
  Ranked member;
};

// Calls visit(row, cluster, part, whole) for each of these rows of the other side and each cluster
// of `own`. `part` counts the row's ratings with that cluster, and has their sum in place of their
// mean. `whole` counts all of the row's ratings.
template <typename Visit>
void ForEachVerdict(const SparseRows<float>& others, size_t begin, size_t end, const Partition& own,
                    const RatingScale& scale, const Visit& visit) {
  std::vector<Block> sums(own.count);
  for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
    others.ForEach(row, [&, labels = own.labels.data(), scale](uint32_t member, float value) {
      Block& sum = sums[labels[member]];
      ++sum.count;
      sum.likes += scale.IsLike(value) ? 1 : 0;
      sum.mean += scale.Bounded(value);
    });
    Block whole{.count = others.degree(row)};
    for (const Block& sum : sums) whole.likes += sum.likes;
    for (uint32_t k = 0; k < own.count; ++k) {
      if (sums[k].count > 0) visit(row, k, std::exchange(sums[k], {}), whole);
    }
  }
}

// For each cluster of a side, its share of all dislikes and of all likes, or its share of the
// members if that is larger.
std::vector<std::array<double, 2>> SharesOf(const Model& model, Side side) {
  std::vector<std::array<double, 2>> shares(model.rosters[side].clusters.size());
  std::array<double, 2> totals{};
  for (size_t k = 0; k < shares.size(); ++k) {
    for (size_t l = 0; l < model.rosters[Other(side)].clusters.size(); ++l) {
      const Block& block = model.block(Oriented(side, k, l));
      shares[k][0] += static_cast<double>(block.count - block.likes);
      shares[k][1] += static_cast<double>(block.likes);
    }
    for (const size_t liked : {0, 1}) totals[liked] += shares[k][liked];
  }
  const std::vector<double>& members = model.predictor.counts.members[side];
  const auto everyone = static_cast<double>(model.rosters[side].ids.size());
  for (size_t k = 0; k < shares.size(); ++k) {
    for (const size_t liked : {0, 1}) {
      shares[k][liked] =
          std::max(shares[k][liked] / std::max(1.0, totals[liked]), members[k] / everyone);
    }
  }
  return shares;
}

// Entry (row, k) is how much more than usual cluster k was rating, or being rated, in the periods
// of that member of the other side. It is empty if the clusters do not go by periods.
Dense PresenceOf(const Ratings& ratings, const BlockCounts& counts, Side side) {
  const size_t periods = counts.periods(side);
  if (periods == 0) return {};
  const std::vector<double>& own = counts.by_period[side];
  std::vector<double> by_period(periods, 1);
  std::vector<double> by_cluster(counts.clusters(side), 1);
  for (size_t i = 0; i < own.size(); ++i)
    by_period[i % periods] += own[i], by_cluster[i / periods] += own[i];
  const double all = std::reduce(own.begin(), own.end());
  Dense presence(periods, by_cluster.size());
  for (size_t i = 0; i < own.size(); ++i) {
    presence[i % periods][i / periods] =
        static_cast<float>(own[i] * all / (by_period[i % periods] * by_cluster[i / periods]));
  }
  return Multiply(ratings.period_shares[Other(side)], presence);
}

// Finds what sets each cluster apart: the members of the other side from which it has more of the
// likes, or dislikes, than its share at the time. What everyone likes is thus on no list, unless
// there is only one cluster.
void FindTastes(const SparseRows<float>& others, const Partition& own, const RatingScale& scale,
                const std::vector<std::array<double, 2>>& shares, const Dense& presence,
                std::vector<Cluster>& clusters) {
  using Tastes = std::vector<std::array<Leaders, 2>>;  // By cluster, and then whether liked.
  const auto candidates = others.CollectOverRows<Candidate>(
      [&](size_t begin, size_t end, std::vector<Candidate>& found) {
        Tastes tastes(own.count);
        ForEachVerdict(
            others, begin, end, own, scale,
            [&](uint32_t row, uint32_t k, const Block& part, const Block& whole) {
              const size_t liked = part.vote() > 0 ? 1 : 0;
              const auto count = [&](const Block& block) {
                return static_cast<double>(liked == 1 ? block.likes : block.count - block.likes);
              };
              const double share = shares[k][liked] * (presence.rows() > 0 ? presence[row][k] : 1);
              const double score =
                  own.count == 1 ? count(part) : Excess(count(part), count(whole) * share);
              if (score >= 1) tastes[k][liked].Offer(row, static_cast<float>(score));
            });
        for (uint32_t k = 0; k < own.count; ++k) {
          for (const bool liked : {false, true}) {
            for (const Ranked& member : tastes[k][liked ? 1 : 0].best())
              found.push_back({k, liked, member});
          }
        }
      });
  Tastes tastes(own.count);
  for (const auto& [k, liked, member] : candidates)
    tastes[k][liked ? 1 : 0].Offer(member.row, member.score);
  for (size_t k = 0; k < own.count; ++k) {
    clusters[k].disliked = tastes[k][0].rows();
    clusters[k].liked = tastes[k][1].rows();
  }
}

std::vector<Block> CountBlocks(const SparseRows<float>& items, const CoPartition& partitions,
                               const RatingScale& scale) {
  std::vector<Block> blocks(partitions.users.count * partitions.items.count);
  const auto sums =
      items.SumOverRows(3 * blocks.size(), [&](size_t begin, size_t end, double* sum) {
        ForEachVerdict(items, begin, end, partitions.users, scale,
                       [&](uint32_t item, uint32_t k, const Block& part, const Block& /*whole*/) {
                         double* block =
                             sum + 3 * (k * partitions.items.count + partitions.items.labels[item]);
                         block[0] += static_cast<double>(part.count);
                         block[1] += static_cast<double>(part.likes);
                         block[2] += part.mean;
                       });
      });
  for (size_t i = 0; i < blocks.size(); ++i) {
    blocks[i] = {static_cast<uint64_t>(sums[3 * i]), static_cast<uint64_t>(sums[3 * i + 1]),
                 sums[3 * i + 2] / std::max(1.0, sums[3 * i])};
  }
  return blocks;
}

// Typical members are sure of their cluster and have many ratings, so that a reader may know them.
// Returns the mean confidence.
double FindTypical(std::span<const uint32_t> degrees, const Dense& posterior, Roster& roster) {
  std::vector<Leaders> typical(roster.clusters.size());
  double total = 0;
  for (uint32_t row = 0; row < degrees.size(); ++row) {
    const float confidence = posterior[row][roster.labels[row]];
    const auto ratings = static_cast<float>(degrees[row]);
    typical[roster.labels[row]].Offer(row, confidence * confidence * std::log1p(ratings));
    total += confidence;
  }
  for (size_t k = 0; k < typical.size(); ++k) roster.clusters[k].typical = typical[k].rows();
  return total / static_cast<double>(degrees.size());
}

std::vector<uint64_t> Digests(const SparseRows<float>& rows, const std::vector<uint64_t>& others) {
  std::vector<uint64_t> digests(rows.rows());
  rows.ForOwnRows([&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      uint64_t digest = 0;
      rows.ForEach(row,
                   [&](uint32_t col, float value) { digest += RatingDigest(others[col], value); });
      digests[row] = digest;
    }
  });
  rows.Share(digests);
  return digests;
}

// The expected share of ratings against their block's majority. The soft counts allow for members
// that may be misplaced, which the hard blocks would count as flips or fit away.
double FlipRate(const Model& model) {
  const Predictor& predictor = model.predictor;
  const BlockCounts& counts = predictor.counts;
  double against = 0;
  for (size_t k = 0; k < counts.clusters(Side::kUsers); ++k) {
    for (size_t l = 0; l < counts.clusters(Side::kItems); ++l) {
      const Block& block = model.block({k, l});
      const auto count = static_cast<double>(block.count);
      const double likes = predictor.levels.on_residual ? static_cast<double>(block.likes)
                                                        : count * predictor.block_like_shares[k][l];
      against += std::max(0.0, std::min(likes, count - likes));
    }
  }
  return against / model.summary.shape.ratings;
}

}  // namespace

void Describe(const Ratings& ratings, const CoPartition& partitions, Model& model) {
  const RatingScale& scale = model.predictor.scale;
  for (const Side side : kSides) {
    Roster& roster = model.rosters[side];
    roster = {ratings.ids[side], Digests(ratings.values[side], HashIds(ratings.ids[Other(side)])),
              partitions[side].labels, std::vector<Cluster>(partitions[side].count)};
  }
  model.blocks = CountBlocks(ratings.values.items, partitions, scale);
  for (const Side side : kSides) {
    FindTastes(ratings.values[Other(side)], partitions[side], scale, SharesOf(model, side),
               PresenceOf(ratings, model.predictor.counts, side), model.rosters[side].clusters);
  }
  Summarize(ratings.size(), model);
}

void Summarize(uint64_t ratings, Model& model) {
  ModelSummary& summary = model.summary;
  const Predictor& predictor = model.predictor;
  for (const Side side : kSides) {
    Roster& roster = model.rosters[side];
    summary.confidence[side] =
        FindTypical(predictor.degrees[side], predictor.posterior[side], roster);
    summary.shape.members[side] = roster.ids.size();
    summary.shape.clusters[side] = roster.clusters.size();
  }
  summary.shape.ratings = static_cast<double>(ratings);
  summary.shape.flip_rate = FlipRate(model);
  summary.like_threshold = predictor.scale.like_threshold;
}

}  // namespace gingham
