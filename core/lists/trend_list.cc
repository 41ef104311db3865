#include "core/lists/trend_list.h"

#include "core/lists/context.h"
#include "core/lists/sources/cluster.h"
#include "core/lists/sources/context.h"

namespace gingham {
namespace {

Ordering LikesOfEveryone(const Trends& trends) {
  const Counter counter = trends.saved().trending;
  return {[&, counter](size_t depth, const Eligible& eligible) {
            return trends.Top(counter, depth, eligible);
          },
          [&, counter](uint32_t item) { return trends.Count(counter, item); },
          {Reason::kTrending}};
}

}  // namespace

ListPipeline TrendingItems(const ListContext& context, std::span<const uint32_t> labels) {
  const Trends& trends = context.trends();
  const Ordering lately = WithinTags(
      context, labels.empty() ? LikesOfEveryone(trends) : LikesInClusters(context, labels));
  // Among items that nobody has liked lately, the most liked ever come first.
  constexpr float kTieBreak = 1e-12F;
  const auto offer = [&, lately](size_t depth, const Eligible& eligible) {
    std::vector<Ranked> items = lately.offer(depth, eligible);
    Append(trends.Top(kAllLikes, depth, eligible), items);
    return items;
  };
  const auto value = [&, lately](uint32_t item) {
    return lately.value(item) + kTieBreak * trends.Count(kAllLikes, item);
  };
  return {{offer, value, lately.reason}, context.index.items()};
}

}  // namespace gingham
