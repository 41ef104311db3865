#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <vector>

// What a model keeps of the counts that go on as ratings arrive. A member's row says when it was
// last brought up to date, so it changes only when that member rates or is rated.

namespace gingham {

// The trend clock's reading at a time.
struct Tick {
  int64_t time_ms = 0;
  float clock = 0;
};

struct MetItem {
  uint32_t item = UINT32_MAX;  // That value stands for none.
  float strength = 0;
};

// What the trend clock remembers of a user.
struct Activity {
  static constexpr size_t kItems = 4;

  float clock = 0;                    // At the user's last rating.
  float ratings = 0;                  // Recent ones, as of then.
  float met = 0;                      // Items, ever.
  std::array<MetItem, kItems> items;  // The last, newest first.
};

// The trend clock as it stood just before the horizon. Later ratings are counted live.
struct SavedClock {
  int64_t horizon_ms = INT64_MIN;
  float reading = 0;
  std::vector<Tick> ticks;            // A few, oldest first.
  std::vector<Activity> users;        // By row.
  std::vector<uint32_t> later_users;  // Those that the fit saw rate at the horizon or after.
  // How many ratings from before the horizon have come or changed since they were all counted.
  uint64_t missed = 0;
};

// What is counted for each item. Saved models hold these numbers.
enum Counter : uint8_t {
  kFastLikes,
  kMediumLikes,
  kSlowLikes,
  kAllLikes,   // These never fade.
  kAttention,  // Ratings of any value.
  kBirth,      // Not a count, but the clock at the item's first rating.
  // The first three again, with each like weighed by its user's standing: see Step.
  kFastRegulars,
  kMediumRegulars,
  kSlowRegulars,
  kCounters,
};
using ByCounter = std::array<float, kCounters>;

inline constexpr float kUnborn = -std::numeric_limits<float>::infinity();

struct ItemCounts {
  ItemCounts() { counts[kBirth] = kUnborn; }

  float clock = 0;  // At which the counts stood so.
  ByCounter counts{};
};

struct SavedTrends {
  ByCounter rates{};              // One over each counter's half-life, or 0.
  std::vector<ItemCounts> items;  // By row.
  Counter trending = kSlowLikes;  // The one that best foretold the newest likes.
  bool timeless = false;          // Whether they were made up from totals, for want of times.
};

}  // namespace gingham
