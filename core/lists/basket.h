#pragma once

#include "core/lists/context.h"

namespace gingham {

// The context of `together`. Every source takes the given items for the whole history of a user who
// has just chosen them all at once.
class Basket {
 public:
  // `customer` is the context of a list for the basket's user, who may be nobody. The items are
  // different rows. It borrows what that context does.
  Basket(const ListContext& customer, std::span<const uint32_t> items);
  Basket(Basket&&) = delete;  // Its context points at it.

  const ListContext& context() const { return context_; }

 private:
  std::vector<KnownRating> history_;
  Placement placement_;
  ListContext context_;
};

}  // namespace gingham
