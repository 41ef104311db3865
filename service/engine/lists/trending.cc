#include <algorithm>

#include "core/base/error.h"
#include "core/lists/trend_list.h"
#include "service/engine/lists/list_builder.h"
#include "service/engine/queries.h"

namespace gingham {

RankedList Queries::Trending(std::optional<ClusterOrGroup> within, const ListQuery& query) const {
  ListBuilder builder = BuilderFor(query, "trending in " + ListingOf(within));
  if (!live_ && !within) return builder.Page(builder.MostLiked(), nullptr);
  const std::vector<uint32_t> labels =
      within ? live().LabelsIn(Side::kUsers, *within) : std::vector<uint32_t>();
  ListContext context = builder.items().context();
  context.tags = builder.TagOccasion(false);
  return builder.Page(TrendingItems(context, labels), &context);
}

RankedList Queries::InOrder(const std::function<Ordering(const ListContext&)>& ordering,
                            const ListQuery& query) const {
  const size_t items = live().list_index().items();
  const ListBuilder builder = BuilderFor(query, "");
  const ListContext context = builder.items().context();
  return builder.Page({ordering(context), items}, &context);
}

}  // namespace gingham
