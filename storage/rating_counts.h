#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <stop_token>
#include <vector>

#include "core/model/events.h"
#include "storage/store.h"

namespace gingham {

struct Totals {
  uint64_t sequence = 0;  // At which the rest holds.
  uint64_t ratings = 0;
  BySide<uint64_t> members;  // With at least one rating or event.
  uint64_t events = 0;
};

// Counts a store. Writes do not look at what they replace, which keeps them fast, so counting must
// read rows: all of them the first time, and after that the ones that changed. Thread-safe.
class RatingCounts {
 public:
  // `given` has the kinds of event that the server's options name.
  explicit RatingCounts(const Store& store, std::vector<EventKind> given = {})
      : store_(store), given_(std::move(given)) {}

  // How events are taken while there is no model.
  EventRule event_rule() const { return {*store_.event_kinds(), {}, given_}; }

  // With `allow_stale`, the last totals do until 20 times as long as they took has passed, so that
  // polling uses a twentieth of a processor. Throws kCancelled if stopped.
  Totals Count(bool allow_stale = false, const std::stop_token& stop = {});

  struct Popularity {
    uint32_t likes = 0;  // Its ratings, and its events that count in favour by that rule.
    uint32_t impressions = 0;
  };
  // By the items' numbers in the dictionary.
  std::vector<Popularity> OfItems();

 private:
  struct Counts {
    uint32_t ratings = 0;
    uint32_t events = 0;
    uint32_t in_favour = 0;  // Of the events.
    uint32_t impressions = 0;
  };

  void Recount(const View& view, Side side, const std::stop_token& stop);

  const Store& store_;
  std::vector<EventKind> given_;
  std::mutex mutex_;
  BySide<std::vector<Counts>> counts_;  // By member.
  Totals totals_;
  std::chrono::steady_clock::time_point fresh_until_;
};

}  // namespace gingham
