#include "core/fit/describe.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/predict/ranking.h"

namespace gingham {
namespace {

// More are kept than a reply shows, because some may be deleted later.
constexpr size_t kListed = 20;
// Imaginary average ratings, so that one enthusiast does not speak for a cluster.
constexpr float kDoubt = 10;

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

// Calls visit(row, cluster, ratings) for what each cluster of `own` made of each of these rows of
// the other side. The block has the sum of the ratings in place of their mean.
template <typename Visit>
void ForEachVerdict(const SparseRows<float>& others, size_t begin, size_t end, const Partition& own,
                    const RatingScale& scale, const Visit& visit) {
  std::vector<Block> sums(own.count);
  for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
    others.ForEach(row, [&, labels = own.labels.data(), scale](uint32_t member, float value) {
      Block& sum = sums[labels[member]];
      ++sum.count;
      sum.likes += scale.IsLike(value) ? 1 : 0;
      sum.mean += value;
    });
    for (uint32_t k = 0; k < own.count; ++k) {
      if (sums[k].count > 0) visit(row, k, std::exchange(sums[k], {}));
    }
  }
}

void FindTastes(const SparseRows<float>& others, const Partition& own, const RatingScale& scale,
                std::vector<Cluster>& clusters) {
  using Tastes = std::vector<std::array<Leaders, 2>>;  // By cluster, and then whether liked.
  const auto candidates = others.CollectOverRows<Candidate>([&](size_t begin, size_t end,
                                                                std::vector<Candidate>& found) {
    Tastes tastes(own.count);
    ForEachVerdict(others, begin, end, own, scale, [&](uint32_t row, uint32_t k, const Block& sum) {
      const auto count = static_cast<double>(sum.count);
      const double above =
          scale.likes_only() ? count : (sum.mean - count * scale.mean) / scale.spread;
      tastes[k][sum.vote() > 0 ? 1 : 0].Offer(
          row, static_cast<float>(sum.vote() * above / (count + kDoubt)));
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
                       [&](uint32_t item, uint32_t k, const Block& part) {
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

// Typical members are the surest, and among those the ones with the most ratings. Returns the mean
// confidence.
double FindTypical(const SparseRows<float>& rows, const Dense& posterior, Roster& roster) {
  std::vector<Leaders> typical(roster.clusters.size());
  double total = 0;
  for (uint32_t row = 0; row < rows.rows(); ++row) {
    const float confidence = posterior[row][roster.labels[row]];
    const auto ratings = static_cast<float>(rows.degree(row));
    typical[roster.labels[row]].Offer(row, confidence + 0.02F * ratings / (ratings + 100));
    total += confidence;
  }
  for (size_t k = 0; k < typical.size(); ++k) roster.clusters[k].typical = typical[k].rows();
  return total / static_cast<double>(rows.rows());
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
  ModelSummary& summary = model.summary;
  const RatingScale& scale = model.predictor.scale;
  for (const Side side : kSides) {
    Roster& roster = model.rosters[side];
    roster = {ratings.ids[side], Digests(ratings.values[side], HashIds(ratings.ids[Other(side)])),
              partitions[side].labels, std::vector<Cluster>(partitions[side].count)};
    summary.confidence[side] =
        FindTypical(ratings.values[side], model.predictor.posterior[side], roster);
    FindTastes(ratings.values[Other(side)], partitions[side], scale, roster.clusters);
  }
  model.blocks = CountBlocks(ratings.values.items, partitions, scale);

  summary.shape = {ShapeOf(ratings.values),
                   {partitions.users.count, partitions.items.count},
                   static_cast<double>(ratings.size())};
  summary.shape.flip_rate = FlipRate(model);
  summary.like_threshold = scale.like_threshold;
}

}  // namespace gingham
