#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "core/feedback/showing.h"
#include "core/linalg/dense.h"

// How users respond to what they are shown. A user's choices of an item are Poisson, with mean
//
//   looks * the user's keenness * the item's quality * the rate of their block,
//
// where a block is a cluster of users and a cluster of items. So a block's rate is its choices over
// its exposure, and an item that was never shown is not taken for one that was refused.
//
// Thin evidence fits many clusterings, so the model keeps several and averages their predictions. A
// "row" here has a number for each cluster of each clustering.

namespace gingham {

inline constexpr size_t kClusterings = 6;
inline constexpr size_t kResponseClusters = 16;  // On each side.
inline constexpr size_t kResponseWidth = kClusterings * kResponseClusters;
inline constexpr float kKeennessShape = 2;  // Of its Gamma prior, whose mean is 1.

// How much of a look a showing gets, where a first showing at the top gets 1.
struct Attention {
  static constexpr float kUsualPosition = 3;  // For one that is unknown.

  static float LogPosition(const Showing& showing) {
    return std::log(showing.position != 0 ? static_cast<float>(showing.position) : kUsualPosition);
  }

  float position_power = 0.5F;  // Position p gets 1 / p to this power.
  float kept_each_pass = 0.75F;
};

// What is known of one item's quality.
struct Evidence {
  void operator+=(const Evidence& more) {
    chosen += more.chosen, expected += more.expected, found += more.found;
  }

  float chosen = 0;    // From lists.
  float expected = 0;  // The same, had its quality been 1.
  float found = 0;     // Choices outside lists.
};

inline Evidence EvidenceOf(const Showing& showing, bool chosen, float expected) {
  const float choices = chosen ? 1 : 0;
  return showing.way == Showing::kFound ? Evidence{.found = choices} : Evidence{choices, expected};
}

// The Gamma prior of an item's quality, which evidence updates.
struct QualityPrior {
  float Mean(const Evidence& item) const {
    return (shape + item.chosen) / (shape / mean + item.expected);
  }
  // The shape of the posterior, which is one over its relative variance.
  float Certainty(const Evidence& item) const { return shape + item.chosen + item.found; }

  float shape = 2;
  float mean = 1;
};

struct ResponseModel {
  bool empty() const { return items.empty(); }
  // The item's place in the tables.
  std::optional<uint32_t> Find(uint64_t item_hash) const;
  // Sets a row to the chance of each cluster for an item of which only these tags are known.
  void PlaceByTags(std::span<const uint64_t> item_tags, float* row) const;

  int64_t horizon_ms = 0;  // It has learned from the showings before this time.
  Attention attention;
  QualityPrior quality;
  std::vector<uint32_t> list_lengths;  // As in Feedback.

  Dense rates;  // Each clustering's blocks in turn, as user clusters by item clusters.
  // Each of these is one row.
  Dense user_shares;
  Dense item_shares;
  Dense background;  // The item clusters' exposure outside lists, for each choice made there.

  std::vector<uint64_t> items;  // The hashes of their ids, rising.
  Dense clusters;               // For each, a row of chances.
  std::vector<Evidence> evidence;

  std::vector<uint64_t> tags;  // Hashes, rising.
  Dense tag_lifts;             // For each, the log of how much likelier it makes each cluster.
};

// Throws kDataLoss unless the tables of a model from outside agree in size, and are sound.
void CheckConsistent(const ResponseModel& model);

// Turns a row of log weights into each clustering's chances.
void SoftmaxEach(float* row);

// About the draw from a Gamma distribution with this shape and mean 1 that matches a standard
// normal one (Wilson and Hilferty).
inline double GammaFromNormal(double shape, double normal) {
  const double root = std::max(0.05, 1 - 1 / (9 * shape) + normal / (3 * std::sqrt(shape)));
  return root * root * root;
}

}  // namespace gingham
