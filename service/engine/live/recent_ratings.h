#pragma once

#include <absl/container/flat_hash_map.h>

#include <compare>
#include <functional>
#include <span>
#include <vector>

#include "core/model/events.h"
#include "storage/store.h"

namespace gingham {

// The ratings that a model's trend counts lack: those from its horizon on, and those of items that
// it does not have. Of these it holds the newest. What it holds depends on the ratings alone, and
// not on how or when they came. Each event that counts is a rating here. One thread at a time may
// use it.
class RecentRatings {
 public:
  // By time. Ties go by the ids' hashes, which unlike their numbers are the same on every replica.
  struct Order {
    int64_t time_ms = INT64_MIN;
    uint64_t user_hash = 0;
    uint64_t item_hash = 0;
    uint8_t event = 0;

    auto operator<=>(const Order&) const = default;
  };

  struct Rated {
    Order order;
    BySide<uint32_t> pair;  // By number.
    double value = 0;
    float event_weight = 0;
    uint64_t context = 0;

    Update update() const {
      return {value, order.time_ms, Update::kPut, order.event, 0, 0, context};
    }
  };

  struct Start {
    int64_t horizon_ms = 0;
    uint64_t sequence = 0;        // That the model saw, or 0.
    std::vector<uint32_t> users;  // By number: those who had reached the horizon by then.
    std::function<bool(uint32_t item)> is_new;
    std::function<std::shared_ptr<const EventRule>()> event_rule;
  };

  // The most that ratings() gives. It keeps up to twice as many.
  static constexpr size_t kMost = 32'768;

  RecentRatings(const Store& store, Start start) : store_(store), start_(std::move(start)) {}

  // Takes in what the store has done since the last call. Returns the earliest time among the
  // ratings that came or went, if any did.
  std::optional<int64_t> CatchUp();

  uint64_t sequence() const { return sequence_; }

  // In order. Under a steady stream the first stays the same for thousands of ratings.
  std::span<const Rated> ratings() const;

 private:
  using Key = std::tuple<uint32_t, uint32_t, uint8_t, int64_t>;

  static Key KeyOf(BySide<uint32_t> pair, const Update& update) {
    return {pair.users, pair.items, update.event, update.event != 0 ? update.time_ms : 0};
  }
  void Reload(const View& view);
  void ReadUsers(const View& view, uint64_t changed_after, std::span<const uint32_t> also);
  void ApplyAll(std::span<const Change> changes);
  void Apply(const Change& change);
  void Merge();
  void Touch(int64_t time_ms) { earliest_ = std::min(earliest_.value_or(time_ms), time_ms); }

  const Store& store_;
  Start start_;
  std::shared_ptr<const EventRule> rule_;
  bool loaded_ = false;
  uint64_t sequence_ = 0;
  Order floor_;  // Ratings before this have been dropped.
  absl::flat_hash_map<Key, Update> held_;
  std::vector<Rated> sorted_;

  // Since the last Merge.
  std::vector<Rated> added_;
  bool replaced_ = false;  // Whether either vector may hold ratings that `held_` does not.
  std::optional<int64_t> earliest_;
};

}  // namespace gingham
