#include "core/clustering/paper/paper.h"

#include <algorithm>
#include <functional>

#include "core/base/error.h"
#include "core/clustering/paper/combinatorial.h"
#include "core/clustering/paper/convex.h"
#include "core/clustering/paper/eigengap.h"
#include "core/clustering/paper/neighbors.h"
#include "core/clustering/paper/spectral.h"
#include "core/clustering/paper/vote.h"

namespace gingham {
namespace {

BySide<size_t> ChooseCounts(const SparseMatrix& signs, const ClusterOptions& options, bool spare,
                            Monitor& monitor) {
  BySide<size_t> counts = options.clusters;
  if (counts.users > 0 && counts.items > 0) return counts;
  monitor.Enter("eigengap");
  size_t estimate = ClustersByEigengap(signs, options.seed, monitor);
  if (spare) estimate += estimate / 2 + 1;
  for (const Side side : kSides) {
    if (counts[side] == 0) counts[side] = std::min(estimate, signs[side].rows());
  }
  return counts;
}

PaperResult FirstClusters(const SparseMatrix& signs, const ClusterOptions& options,
                          Monitor& monitor) {
  monitor.Enter(Name(options.method));
  switch (options.method) {
    case Method::kSpectral:
      return ClusterSpectral(signs, options, monitor);
    case Method::kConvex:
      return ClusterConvex(signs, options, monitor);
    case Method::kCombinatorial:
      return ClusterCombinatorial(signs, options, monitor);
    case Method::kNeighbors:
      return ClusterNeighbors(signs, options, monitor);
    case Method::kAuto:
      break;
  }
  Fail(ErrorCode::kInternal, "auto is not one of the paper's methods");
}

}  // namespace

PaperResult RunPaperMethod(const SparseMatrix& signs, const ClusterOptions& options,
                           Monitor& monitor) {
  // Noise hides the smallest singular values of the block matrix, so the eigengap counts too few
  // clusters. We fit spare ones, and merge the duplicates after the vote. That needs a vote that
  // runs until nothing moves, and some dislikes to tell blocks apart.
  const bool spare = !options.vote_rounds && MeanOver(signs, std::identity()) < 1;
  ClusterOptions counted = options;
  counted.clusters = ChooseCounts(signs, options, spare, monitor);

  const bool split = options.spectral.split_sample;
  const auto halves = split ? SplitSample(signs, options.seed) : std::array<SparseMatrix, 2>();
  PaperResult result = FirstClusters(split ? halves[0] : signs, counted, monitor);
  monitor.Enter("vote");
  const SparseMatrix& voters = split ? halves[1] : signs;
  VoteAndRecluster(voters, options.vote_rounds, result.partitions, monitor);
  for (const Side side : kSides) {
    if (spare && options.clusters[side] == 0) JoinIdentical(voters, side, result.partitions);
  }
  return result;
}

}  // namespace gingham
