#pragma once

#include "service/engine/lists/list_filter.h"

namespace gingham {

// Puts one list's reasons into names and words. It borrows its arguments.
class ReasonNamer {
 public:
  // `live` is null if there is no model. `tags` are the occasion's. If the list starts from items
  // that the request gave, `relation` says how the others stand to them, such as "similar to".
  ReasonNamer(const Store& store, const LiveModel* live, const ItemRows& items,
              const ListQuery& query, const UserRatings& user, std::span<const std::string> tags,
              std::string_view relation)
      : store_(store),
        live_(live),
        items_(items),
        query_(query),
        user_(user),
        tags_(tags),
        relation_(relation) {}

  // For the item at `row`.
  ListReason Name(const Reason& reason, uint32_t row) const;

 private:
  // Sets the reason's event, and returns what the user did with the item, such as "viewed".
  std::string VerbFor(uint32_t row, ListReason& reason) const;

  const Store& store_;
  const LiveModel* live_;
  const ItemRows& items_;
  const ListQuery& query_;
  const UserRatings& user_;
  std::span<const std::string> tags_;
  std::string_view relation_;
};

}  // namespace gingham
