#include "core/lists/basket.h"

namespace gingham {

Basket::Basket(const ListContext& customer, std::span<const uint32_t> items)
    : context_{.index = customer.index,
               .counts = customer.counts,
               .descriptions = customer.descriptions,
               .tags = customer.tags,
               .customer = customer.user} {
  const int64_t now_ms = customer.counts.clock().newest_ms();
  for (const uint32_t item : items)
    history_.push_back({item, PairValue::OfEvents(1).packed(), now_ms});
  SortRatings(history_, false);
  placement_ = customer.index.fold_in.Place(Side::kUsers, history_);
  context_.user = placement_.profile;
  context_.history = history_;
}

}  // namespace gingham
