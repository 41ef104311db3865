#include "core/clustering/options.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/clustering/paper/combinatorial.h"
#include "core/clustering/paper/convex.h"

namespace gingham {
namespace {

void Validate(std::string_view name, const Constant& constant) {
  if (constant.origin != Constant::Origin::kGiven) return;
  if (!std::isfinite(constant.value) || constant.value <= 0) {
    Fail(ErrorCode::kInvalidArgument, "{} must be a positive number, not {}", name, constant.value);
  }
}

void RequireMethod(const ClusterOptions& options, bool used, std::string_view names, Method owner) {
  if (!used || options.method == owner) return;
  Fail(ErrorCode::kInvalidArgument, "{} apply only to method {}, not {}", names, Name(owner),
       Name(options.method));
}

}  // namespace

void Validate(const ClusterOptions& options) {
  for (const Side side : kSides) {
    if (options.clusters[side] > kMostClusters) {
      Fail(ErrorCode::kInvalidArgument, "{}_clusters is {}, and the limit is {}", Noun(side),
           options.clusters[side], kMostClusters);
    }
  }
  if (options.vote_rounds && options.method == Method::kAuto) {
    Fail(ErrorCode::kInvalidArgument, "vote_rounds does not apply to method auto");
  }
  if (options.cluster_by == ClusterBy::kActivity && options.method != Method::kAuto) {
    Fail(ErrorCode::kInvalidArgument, "cluster_by activity applies only to method auto, not {}",
         Name(options.method));
  }
  RequireMethod(options, options.spectral != SpectralOptions(), "split_sample and radius",
                Method::kSpectral);
  RequireMethod(options, options.convex != ConvexOptions(), "lambda and solver", Method::kConvex);
  if (options.spectral.radius) Validate("radius", *options.spectral.radius);
  Validate("lambda", options.convex.lambda);
}

void CheckSize(const ClusterOptions& options, BySide<size_t> members) {
  for (const Side side : kSides) {
    if (options.clusters[side] > members[side]) {
      Fail(ErrorCode::kFailedPrecondition, "{0}_clusters is {1}, but there are only {2} {0}s",
           Noun(side), options.clusters[side], members[side]);
    }
  }
  if (options.method == Method::kConvex && members.users * members.items > kMostConvexCells) {
    Fail(ErrorCode::kFailedPrecondition,
         "method convex holds all {} x {} cells, and its limit is {} cells; use method auto, whose "
         "convex refinement is sparse",
         members.users, members.items, kMostConvexCells);
  }
  if (options.method == Method::kCombinatorial &&
      std::max(members.users, members.items) > kMostGreedyMembers) {
    Fail(ErrorCode::kFailedPrecondition,
         "method combinatorial takes at most {} users and as many items, and there are {} and {}; "
         "use method auto, spectral or neighbors",
         kMostGreedyMembers, members.users, members.items);
  }
}

}  // namespace gingham
