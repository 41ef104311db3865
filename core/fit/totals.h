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
  uint32_t recent = 0;  // Pairs whose last rating or event is newer than the model.
  uint32_t likes = 0;   // Counted for items alone.
};

// All that one pass over the users' rows can tell without fitting anything.
struct RatingTotals {
  BySide<std::vector<MemberTotals>> members;
  BlockTotals blocks;
  ValuesSeen values;
  std::vector<RatingLog> log_parts;  // For JoinLogs.
};

// `labels` has a cluster of `model` for each of the reader's rows.
RatingTotals CountTotals(const RatingReader& reader, const Model& model,
                         const BySide<std::vector<uint32_t>>& labels, int64_t log_start_ms,
                         const Monitor& monitor);

}  // namespace gingham
