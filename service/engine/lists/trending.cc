#include <algorithm>

#include "core/base/error.h"
#include "service/engine/lists/list_builder.h"
#include "service/engine/queries.h"

namespace gingham {

RankedList Queries::Trending(std::optional<uint64_t> cluster, const ListQuery& query) const {
  const ListBuilder builder(store_, live_.get(), rating_counts_, query,
                            fmt::format("trending in {}", cluster.value_or(0)));
  if (!live_ && !cluster) return builder.MostRated();
  size_t counter = live().model().lists.trends.trending;
  if (cluster) {
    live().RequireCluster(Side::kUsers, *cluster);
    const std::vector<Cluster>& clusters = live().model().rosters.users.clusters;
    counter =
        kClusterLikes + (std::ranges::find(clusters, *cluster, &Cluster::id) - clusters.begin());
  }
  const Trends& trends = builder.items().trends();
  const auto candidates = [&](size_t count, const Eligible& eligible) {
    std::vector<uint32_t> rows;
    for (const size_t each : {counter, size_t{kAllLikes}}) {
      for (const Ranked& entry : trends.Top(each, count, eligible)) rows.push_back(entry.row);
    }
    return rows;
  };
  const auto scores = [&](std::span<const uint32_t> rows, std::span<const std::string> /*ids*/) {
    // Among items that nobody has liked lately, the most liked ever come first.
    constexpr double kTieBreak = 1e-12;
    std::vector<double> counts;
    counts.reserve(rows.size());
    for (const uint32_t row : rows)
      counts.push_back(trends.Count(counter, row) + kTieBreak * trends.Count(kAllLikes, row));
    return counts;
  };
  const auto reasons = [&](std::span<const uint32_t> page, std::span<const uint32_t> /*all*/) {
    return std::vector<Reason>(page.size(), {cluster ? Reason::kCluster : Reason::kTrending});
  };
  return builder.Build({candidates, scores, reasons});
}

}  // namespace gingham
