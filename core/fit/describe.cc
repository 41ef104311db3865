#include "core/fit/describe.h"

#include <algorithm>
#include <cmath>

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

  std::vector<uint32_t> rows() const {
    std::vector<uint32_t> rows(best_.size());
    std::ranges::transform(best_, rows.begin(), &Ranked::row);
    return rows;
  }

 private:
  std::vector<Ranked> best_;
};

// Finds what each cluster of `side` likes and dislikes most. Returns the blocks, by own cluster and
// then the other side's, with sums in place of means.
std::vector<Block> FindTastes(const SparseMatrix& values, const CoPartition& partitions, Side side,
                              const RatingScale& scale, std::vector<Cluster>& clusters) {
  const SparseRows<float>& others = values[Other(side)];
  const Partition& other = partitions[Other(side)];
  const uint32_t* labels = partitions[side].labels.data();
  std::vector<Leaders> liked(clusters.size());
  std::vector<Leaders> disliked(clusters.size());
  std::vector<Block> blocks(clusters.size() * other.count);
  std::vector<Block> sums(clusters.size());
  for (uint32_t row = 0; row < others.rows(); ++row) {
    others.ForEach(row, [&](uint32_t member, float value) {
      Block& sum = sums[labels[member]];
      ++sum.count;
      sum.likes += scale.IsLike(value) ? 1 : 0;
      sum.mean += value;
    });
    for (size_t k = 0; k < clusters.size(); ++k) {
      const Block sum = std::exchange(sums[k], {});
      if (sum.count == 0) continue;
      Block& block = blocks[k * other.count + other.labels[row]];
      block = {block.count + sum.count, block.likes + sum.likes, block.mean + sum.mean};
      const auto count = static_cast<double>(sum.count);
      const double above =
          scale.likes_only() ? count : (sum.mean - count * scale.mean) / scale.spread;
      const auto strength = static_cast<float>(above / (count + kDoubt));
      sum.vote() > 0 ? liked[k].Offer(row, strength) : disliked[k].Offer(row, -strength);
    }
  }
  for (size_t k = 0; k < clusters.size(); ++k) {
    clusters[k].liked = liked[k].rows();
    clusters[k].disliked = disliked[k].rows();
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
  for (size_t row = 0; row < rows.rows(); ++row) {
    uint64_t digest = 0;
    rows.ForEach(row,
                 [&](uint32_t col, float value) { digest += RatingDigest(others[col], value); });
    digests[row] = digest;
  }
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
  ParallelFor(kSides.size(), 1, [&](size_t index, size_t /*end*/) {
    const Side side = kSides[index];
    Roster& roster = model.rosters[side];
    roster = {ratings.ids[side], Digests(ratings.values[side], HashIds(ratings.ids[Other(side)])),
              partitions[side].labels, std::vector<Cluster>(partitions[side].count)};
    summary.confidence[side] =
        FindTypical(ratings.values[side], model.predictor.posterior[side], roster);
    std::vector<Block> blocks =
        FindTastes(ratings.values, partitions, side, model.predictor.scale, roster.clusters);
    if (side == Side::kUsers) model.blocks = std::move(blocks);
  });
  for (Block& block : model.blocks)
    block.mean /= static_cast<double>(std::max<uint64_t>(1, block.count));

  summary.shape = {ShapeOf(ratings.values),
                   {partitions.users.count, partitions.items.count},
                   static_cast<double>(ratings.size())};
  summary.shape.flip_rate = FlipRate(model);
  summary.like_threshold = model.predictor.scale.like_threshold;
}

}  // namespace gingham
