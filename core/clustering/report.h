#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace gingham {

struct ConvexReport {
  double lambda = 0;
  double objective = 0;  // <R, Y> - lambda * |Y|_*
  uint32_t rank = 0;     // 0 if the solution is Y = 0, which has no clusters to read.
  uint32_t steps = 0;
  bool converged = false;
};

struct RefinementReport {
  bool ran = false;
  bool kept = false;
  std::string reason;
  double gain = 0;  // The fall in held-out log loss against the spectral start.
};

// Two of the reasons for not refining.
inline constexpr const char* kNoValuesToRefine =
    "the clusters go by who rated what alone, so there are no values to complete";
inline constexpr const char* kNoStartToRefine = "the run started from the last model's clusters";

// What a method has to say about its own run.
struct MethodReport {
  // How each side was searched, or how the clusters were cleaned up, in a few words.
  std::string variant;
  std::optional<ConvexReport> convex;
  std::optional<RefinementReport> refinement;
};

}  // namespace gingham
