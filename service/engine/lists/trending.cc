#include <algorithm>

#include "core/base/error.h"
#include "core/lists/trend_list.h"
#include "service/engine/lists/list_builder.h"
#include "service/engine/queries.h"

namespace gingham {

RankedList Queries::Trending(std::optional<uint64_t> cluster, const ListQuery& query) const {
  const ListBuilder builder = BuilderFor(query, fmt::format("trending in {}", cluster.value_or(0)));
  if (!live_ && !cluster) return builder.Page(builder.MostLiked(), nullptr);
  std::optional<uint32_t> label;
  if (cluster) {
    live().RequireCluster(Side::kUsers, *cluster);
    const std::vector<Cluster>& clusters = live().model().rosters.users.clusters;
    label = std::ranges::find(clusters, *cluster, &Cluster::id) - clusters.begin();
  }
  const ListContext context = builder.items().context();
  return builder.Page(TrendingItems(context, label), &context);
}

RankedList Queries::InOrder(const std::function<Ordering(const ListContext&)>& ordering,
                            const ListQuery& query) const {
  const size_t items = live().list_index().items();
  const ListBuilder builder = BuilderFor(query, "");
  const ListContext context = builder.items().context();
  return builder.Page({ordering(context), items}, &context);
}

}  // namespace gingham
