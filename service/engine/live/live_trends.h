#pragma once

#include <absl/container/flat_hash_map.h>

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/lists/counts/live_counts.h"
#include "service/engine/live/live_tags.h"
#include "service/engine/live/recent_ratings.h"

namespace gingham {

class IndexedModel;

// The trend counts at one moment. It gives each recently rated item that the model lacks a row past
// the model's end, in order of first rating.
struct TrendSnapshot {
  std::optional<uint32_t> RowOf(uint32_t number) const;
  uint32_t NumberAt(uint32_t row) const;

  std::shared_ptr<const TrendSnapshot> below;  // The layer that `counts` rests on, if any.
  LiveCounts counts;
  uint32_t first_row = 0;  // Of this layer's new items.
  std::vector<uint32_t> numbers;
  absl::flat_hash_map<uint32_t, uint32_t> rows;  // By number.
};

// Keeps a model's trend counts up to date with the store. Writers do nothing for it: a list takes
// in the changes since the last list. Any thread may use it.
//
// There are two layers. The newest few hundred ratings are counted again after every change, so
// that those arriving a little out of order are cheap. The rest are only added to, unless one of
// them is changed or deleted.
class LiveTrends {
 public:
  LiveTrends(const IndexedModel& indexed, const Store& store);

  // It has every write that was acknowledged before the call.
  std::shared_ptr<const TrendSnapshot> Current() const;

 private:
  // The time of the first recent rating whose user's record has changed, if there is one.
  std::optional<int64_t> CatchUpWithRecords() const;
  void Recount(int64_t earliest_change_ms) const;
  void Add(std::span<const RecentRatings::Rated> ratings, TrendSnapshot& layer) const;

  const IndexedModel& indexed_;
  const Store& store_;

  mutable std::mutex mutex_;
  mutable RecentRatings recent_;
  mutable LiveTags tags_;
  mutable std::shared_ptr<const TrendSnapshot> settled_;
  mutable RecentRatings::Order settled_from_;
  mutable int64_t settled_until_ms_ = INT64_MIN;  // It has the ratings before this.
  mutable std::shared_ptr<const TrendSnapshot> current_;
};

}  // namespace gingham
