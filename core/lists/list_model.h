#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/linalg/dense.h"
#include "core/predict/ranking.h"

// The part of a model that serves lists alone. docs/lists.md explains each piece.

namespace gingham {

// What is counted for each item. See core/lists/trends.h. Saved models hold these numbers.
enum Counter : uint8_t {
  kFastLikes,
  kMediumLikes,
  kSlowLikes,
  kAllLikes,   // These never fade, and a flood does not weaken them.
  kAttention,  // Ratings of any value.
  kBirth,      // Not a count, but the clock at the item's first rating.
  // The likes from user cluster k are counter kClusterLikes + k.
  kClusterLikes,
};

// The trend clock's reading at a time.
struct Tick {
  int64_t time_ms = 0;
  float clock = 0;
};

// The counts as they stood just before `horizon_ms`, where the clock reads 0.
struct TrendBase {
  int64_t horizon_ms = 0;
  std::array<float, kClusterLikes + 1> rates{};  // One over each counter's half-life.
  Dense keys;                                    // Items x counters, without the clusters'.
  std::vector<std::vector<Ranked>> by_cluster;   // Each cluster's highest keys.
  std::vector<Tick> ticks;                       // A few, oldest first.
  std::vector<uint32_t> later_users;  // Those that the fit saw rate at the horizon or after.
  Counter trending = kSlowLikes;      // The one that best foretold the newest likes.
};

// How often `item` came soon after another in users' histories, and how often soon before it.
struct Follower {
  uint32_t item = 0;
  float after = 0;
  float before = 0;
};

// A neural network with one hidden layer. With h = features * weights, a score is h[0] plus the sum
// over k > 0 of output[k] * max(h[k], 0). It has no weights if there was too little to learn from.
struct Ranker {
  Dense weights;
  std::vector<float> output;
};

// The items' tags as they were at the fit. Both parts are empty if there were none.
struct Tags {
  std::vector<uint64_t> hashes;                // Rising.
  std::vector<std::vector<uint32_t>> by_item;  // Places in `hashes`, rising.
};

// For lists that may show what the user has met.
struct Repeats {
  std::vector<float> rates;  // By item: how often a user who has met it comes back to it.
  Ranker ranker;
};

struct ListModel {
  TrendBase trends;
  std::vector<std::vector<Follower>> followers;  // By item. Empty if the times say nothing.
  // A low-rank fit of the followers, with a row for each item as the earlier one and as the later.
  // Empty if they are.
  Dense earlier;
  Dense later;
  Ranker ranker;
  Tags tags;
  std::optional<Repeats> repeats;  // Unset if no user has come back to an item.
  // The share of the users on which the rankers learned. Counts of all likes are scaled down by it,
  // to the sizes that they saw.
  float learned_share = 1;
};

// How far a rating draws a user towards similar items: 1 for a like, and from there down to -1/2 at
// the bottom of the scale. A middling rating still shows that the item caught the user's eye.
// Events that count in favour go by their strength.
inline float Affinity(const RatingScale& scale, float value) {
  if (IsEventValue(value)) return value > 0 ? Presence(value) : -0.5F;
  if (scale.IsLike(value) || scale.likes_only())
    return scale.IsLike(scale.Bounded(value)) ? 1 : -0.5F;
  const double range = double{scale.like_threshold} - scale.lowest;
  return range > 0
             ? static_cast<float>(1.5 * (double{scale.Bounded(value)} - scale.lowest) / range - 0.5)
             : 1;
}

}  // namespace gingham
