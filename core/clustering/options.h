#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "core/base/side.h"

namespace gingham {

// docs/methods.md describes each. Saved models hold these numbers.
enum class Method : uint8_t { kAuto, kSpectral, kConvex, kCombinatorial, kNeighbors };

inline constexpr std::array<std::string_view, 5> kMethodNames = {"auto", "spectral", "convex",
                                                                 "combinatorial", "neighbors"};

constexpr std::string_view Name(Method method) { return kMethodNames[static_cast<size_t>(method)]; }

// What method auto clusters by: see block_model/counts.h. Saved models hold these numbers.
enum class ClusterBy : uint8_t { kAuto, kRatings, kActivity };

inline constexpr std::array<std::string_view, 3> kClusterByNames = {"auto", "ratings", "activity"};

// The most clusters that a side can have, and that method auto chooses by itself.
inline constexpr size_t kMostClusters = 256;
inline constexpr size_t kMostChosenClusters = 128;

// A constant for which the paper's theorem gives a value that suits only very large matrices.
struct Constant {
  enum class Origin : uint8_t { kData, kTheorem, kGiven };

  Origin origin = Origin::kData;
  double value = 0;  // Read if it is given.

  double Choose(double from_data, double from_theorem) const {
    if (origin == Origin::kGiven) return value;
    return origin == Origin::kData ? from_data : from_theorem;
  }
  bool operator==(const Constant&) const = default;
};

struct SpectralOptions {
  // Step 1 of Algorithm 3: cluster on one half of the ratings and vote on the other.
  bool split_sample = false;
  // If set, step 2 groups the rows within this distance, tau, instead of running k-means.
  std::optional<Constant> radius;

  bool operator==(const SpectralOptions&) const = default;
};

enum class ConvexSolver : uint8_t { kSplitting, kDualGradient };

struct ConvexOptions {
  Constant lambda;
  ConvexSolver solver = ConvexSolver::kSplitting;

  bool operator==(const ConvexOptions&) const = default;
};

struct ClusterOptions {
  Method method = Method::kAuto;
  BySide<size_t> clusters;  // 0 is chosen from the data.
  uint64_t seed = 0;
  // Rounds of vote and recluster after one of the paper's methods. Unset runs until still.
  std::optional<uint32_t> vote_rounds;
  SpectralOptions spectral;
  ConvexOptions convex;
  ClusterBy cluster_by = ClusterBy::kAuto;

  bool operator==(const ClusterOptions&) const = default;
};

// Throws kInvalidArgument, naming the option and its rule.
void Validate(const ClusterOptions& options);

// Throws kFailedPrecondition if the options cannot work on this many users and items.
void CheckSize(const ClusterOptions& options, BySide<size_t> members);

}  // namespace gingham
