#pragma once

#include <absl/container/flat_hash_map.h>

#include <mutex>

#include "storage/store.h"

namespace gingham {

class LiveModel;

// The items that pass a filter and are neither hidden nor unavailable, for any user. Items go by
// their numbers in the store. It never changes, so any thread may use it.
class ItemSelection {
 public:
  // `live` is null if there is no model. Throws kInvalidArgument if the filter is bad, and as
  // Trending does if it names a cluster that there is not. With no time, nothing is withheld.
  ItemSelection(const Store& store, const LiveModel* live, std::string_view filter,
                std::optional<int64_t> now_ms);

  const CatalogIndex& catalog() const { return *catalog_; }
  bool IsCurrent(const CatalogIndex* catalog, int64_t now_ms) const {
    return catalog == catalog_.get() && now_ms >= made_ms_ && now_ms < expires_ms_;
  }

  // `row` is the item's in the model, if it has one. An imported model's items may have no number.
  bool Passes(std::optional<uint32_t> number, std::optional<uint32_t> row = std::nullopt) const {
    return bits_.empty() || Has(bits_, PlaceOf(number, row));
  }
  // The rows of the model that pass, rising, if they are few. Otherwise null.
  const std::vector<uint32_t>* few_rows() const { return few_rows_ ? &*few_rows_ : nullptr; }
  // A few hundred of the model's rows that pass: those that were most liked lately.
  const std::vector<uint32_t>& Leaders() const;
  // The greatest number below `end` that passes and that the model lacks. It may be erased.
  std::optional<uint32_t> PreviousNewcomer(uint32_t end) const;

 private:
  class Evaluator;

  // The bits are for each number, then for any later item, and then for each row of the model.
  size_t PlaceOf(std::optional<uint32_t> number, std::optional<uint32_t> row) const {
    if (number && *number < numbers_) return *number;
    return blank_ + (row ? 1 + size_t{*row} : 0);
  }
  void FindFewRows();

  const LiveModel* live_;
  std::shared_ptr<const CatalogIndex> catalog_;
  uint32_t numbers_;
  size_t blank_;
  int64_t made_ms_;
  int64_t expires_ms_ = INT64_MAX;
  Bitmap bits_;  // Empty if every item passes.
  std::optional<std::vector<uint32_t>> few_rows_;
  mutable std::once_flag leaders_found_;
  mutable std::vector<uint32_t> leaders_;
};

// Keeps one model's selections until the catalogue changes. Any thread may use it.
class SelectionCache {
 public:
  SelectionCache(const Store& store, const LiveModel& live) : store_(store), live_(live) {}

  std::shared_ptr<const ItemSelection> Find(const std::string& filter) const;

 private:
  const Store& store_;
  const LiveModel& live_;
  mutable std::mutex mutex_;
  mutable absl::flat_hash_map<std::string, std::shared_ptr<const ItemSelection>> by_filter_;
};

}  // namespace gingham
