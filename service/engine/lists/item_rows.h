#pragma once

#include "core/descriptions/descriptions.h"
#include "service/engine/live/live_model.h"
#include "storage/rating_counts.h"

namespace gingham {

// The items as one list sees them. Rows are the model's, then those of the recently rated items
// that it lacks, and then one for each number in the store, for any other item. With no model
// there are only the last. It borrows its arguments.
class ItemRows {
 public:
  // `live` is null if there is no model.
  ItemRows(const LiveModel* live, const Store& store, RatingCounts& rating_counts,
           const ItemSelection& selection);
  ItemRows(ItemRows&&) = delete;  // A context points at it.

  uint32_t fitted() const { return fitted_; }

  // That of a list for nobody in particular. It needs a model.
  ListContext context() const;
  // By row, while there is no model. It may end before the rows do.
  std::span<const RatingCounts::Popularity> popularity() const { return popularity_; }

  std::string IdOf(uint32_t row) const;
  std::optional<uint32_t> NumberOf(uint32_t row) const;  // In the store.
  uint32_t RowOf(uint32_t number) const;
  // Whether the item still has ratings or a record.
  bool Exists(uint32_t row) const;
  // Unset if the item is unknown or deleted.
  std::optional<uint32_t> Find(const std::string& id) const;

 private:
  const LiveModel* live_;
  const Store& store_;
  const CatalogIndex& catalog_;
  std::shared_ptr<const TrendSnapshot> snapshot_;
  std::vector<RatingCounts::Popularity> popularity_;
  uint32_t fitted_ = 0;
  uint32_t first_unrated_ = 0;  // Rows from this on have no ratings that a list counts.
  std::optional<Descriptions> descriptions_;
};

}  // namespace gingham
