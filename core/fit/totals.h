#pragma once

#include <vector>

#include "core/model/model.h"
#include "core/model/row_reading.h"

namespace gingham {

// Each block's ratings. The sums are whole numbers, so their order does not matter, and a member's
// ratings can be moved from one block to another exactly.
class BlockTotals {
 public:
  // Zeros, for the model's clusters and scale.
  explicit BlockTotals(const Model& model);
  // The model's own.
  static BlockTotals Of(const Model& model);

  // `times` is 1, or -1 to take a rating out.
  void Add(BySide<size_t> labels, float value, int64_t times = 1) {
    Sums& sums = sums_[labels.users * item_clusters_ + labels.items];
    sums.count += times;
    sums.likes += scale_.IsLike(value) ? times : 0;
    sums.units += times * static_cast<int64_t>(scale_.Bounded(value) * units_in_one_);
  }
  void Add(const BlockTotals& more);

  std::vector<Block> blocks() const;

 private:
  struct Sums {
    int64_t count = 0;
    int64_t likes = 0;
    int64_t units = 0;
  };

  RatingScale scale_;
  double units_in_one_;
  size_t item_clusters_;
  std::vector<Sums> sums_;
};

struct MemberTotals {
  uint64_t digest = 0;  // See RatingDigest.
  uint32_t degree = 0;
  uint32_t recent = 0;  // Pairs that have changed since it was fitted, as far as is known.
  uint32_t likes = 0;   // Counted for items alone.
};

// All that one pass over the users' rows can tell without fitting anything.
struct RatingTotals {
  BySide<std::vector<MemberTotals>> members;
  BlockTotals blocks;
  ValuesSeen values;
  std::vector<RatingLog> log_parts;  // For JoinLogs.

  // Set if the model's counts are carried forward. The log then has only what they lack.
  struct Carried {
    std::vector<bool> users;              // Those that were read.
    std::vector<HistoryEntry> histories;  // As in RatingChanges.
    uint64_t missed = 0;                  // As in SavedClock.
  };
  std::optional<Carried> carried;
};

void Widen(float value, ValuesSeen& values);

// `labels` has a cluster of `model` for each of the reader's rows.
RatingTotals CountTotals(const RatingReader& reader, const Model& model,
                         const BySide<std::vector<uint32_t>>& labels, int64_t log_start_ms,
                         const Monitor& monitor);

// The same totals, from the model's and from the users who have changed since. `old_rows` has the
// model's row for each of the reader's, or kNoPlace. Nothing if they must be counted afresh: after
// a deletion, if the reader cannot tell what has changed, or if many ratings have come too late for
// the trends.
std::optional<RatingTotals> CarryTotals(const RatingReader& reader, const Model& model,
                                        const BySide<std::vector<uint32_t>>& old_rows,
                                        const BySide<std::vector<uint32_t>>& labels,
                                        const Monitor& monitor);

}  // namespace gingham
