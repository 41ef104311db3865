#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/model/model.h"
#include "core/model/ratings.h"

namespace gingham {

// Chooses a tenth of the ratings, or about 100,000 if that is fewer. The choice is by a hash of
// the ids, so successive runs hold out the same pairs and can be compared. If the times are
// informative, it holds out as many of the newest ratings as well. It borrows the log.
class Holdout {
 public:
  Holdout(const Ratings& ratings, uint64_t seed);

  // Those chosen by hash, the newest, and both together. Each is by user and then by item.
  const std::vector<Entry>& entries() const { return entries_; }
  const std::vector<Entry>& newest_entries() const { return newest_entries_; }
  const std::vector<Entry>& all() const { return all_; }

  // The two parts of the log. Both are empty if too few ratings are newer than the rest.
  std::span<const TimedEntry> past() const { return past_; }
  std::span<const TimedEntry> newest() const { return newest_; }
  // The interactions, cut at the same time.
  std::span<const TimedEntry> past_interactions() const { return past_interactions_; }
  std::span<const TimedEntry> newest_interactions() const { return newest_interactions_; }

  // Squared errors. There are none if every value is the same.
  std::vector<HeldOutLoss> Losses(const Predictor& predictor) const;

 private:
  uint64_t HashOf(uint32_t user, uint32_t item) const {
    return Mix(hashes_.users[user] + hashes_.items[item]);
  }

  BySide<std::vector<uint64_t>> hashes_;
  std::vector<Entry> entries_;
  std::vector<Entry> newest_entries_;
  std::vector<Entry> all_;
  std::span<const TimedEntry> past_;
  std::span<const TimedEntry> newest_;
  std::span<const TimedEntry> past_interactions_;
  std::span<const TimedEntry> newest_interactions_;
};

}  // namespace gingham
