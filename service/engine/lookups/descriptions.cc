#include <algorithm>
#include <map>

#include "core/model/groups.h"
#include "service/engine/live/live_model.h"
#include "service/engine/queries.h"
#include "storage/model_store.h"

namespace gingham {
namespace {

constexpr size_t kDescribed = 10;

std::vector<std::string> FirstThatExist(const LiveModel& live, Side side,
                                        std::span<const uint32_t> rows) {
  std::vector<std::string> ids;
  for (const uint32_t row : rows) {
    if (ids.size() < kDescribed && live.Exists(side, row))
      ids.push_back(live.model().rosters[side].ids[row]);
  }
  return ids;
}

ClusterInfo DescribeCluster(const LiveModel& live, const Catalog& catalog, Side side,
                            uint32_t label) {
  const Roster& roster = live.model().rosters[side];
  const Cluster& cluster = roster.clusters[label];
  ClusterInfo info{.typical = FirstThatExist(live, side, cluster.typical),
                   .liked = FirstThatExist(live, Other(side), cluster.liked),
                   .disliked = FirstThatExist(live, Other(side), cluster.disliked),
                   .group = roster.IdOf(Tier::kGroups, label)};
  for (const uint64_t hash : cluster.tags) {
    if (std::string tag = catalog.TagName(hash); !tag.empty()) info.tags.push_back(std::move(tag));
  }
  return info;
}

// Its typical members are the most rated of its clusters' own.
ClusterInfo DescribeGroup(const LiveModel& live, Side side, uint32_t place,
                          const ClusterProfile& profile) {
  ClusterInfo info;
  std::vector<uint32_t> typical;
  for (const Cluster& cluster : live.model().rosters[side].clusters) {
    if (cluster.group != place) continue;
    info.clusters.push_back(cluster.id);
    typical.insert(typical.end(), cluster.typical.begin(), cluster.typical.end());
  }
  std::ranges::sort(info.clusters);
  std::ranges::stable_sort(typical, std::greater<>(),
                           [&](uint32_t row) { return live.model().predictor.degrees[side][row]; });
  info.typical = FirstThatExist(live, side, typical);
  for (const Trait& item : profile.items) info.liked.push_back(item.name);
  for (const Trait& tag : profile.tags) info.tags.push_back(tag.name);
  return info;
}

}  // namespace

std::vector<ClusterInfo> Queries::Clusters(Side side, Tier tier) const {
  const Roster& roster = live().model().rosters[side];
  std::vector<ClusterProfile> profiles =
      live().profiles().Find(live(), store_, side, [this] { CheckWanted(); });
  const std::map<uint64_t, uint64_t> sizes = Sizes(side, tier);
  std::vector<ClusterInfo> infos;
  for (uint32_t k = 0; k < roster.count(tier); ++k) {
    ClusterProfile& profile = profiles[k + (tier == Tier::kGroups ? roster.clusters.size() : 0)];
    // The profile may be from before a deletion.
    std::erase_if(profile.items, [&](const Trait& item) {
      return !store_.dictionary(Side::kItems).Find(item.name);
    });
    ClusterInfo& info = infos.emplace_back(
        tier == Tier::kGroups ? DescribeGroup(live(), side, k, profile)
                              : DescribeCluster(live(), store_.catalog(), side, k));
    info.id = roster.IdAt(tier, k);
    info.size = sizes.contains(info.id) ? sizes.at(info.id) : 0;
    info.name = store_.models().GetName(side, {info.id, tier});
    info.profile = std::move(profile);
  }
  std::ranges::sort(infos, {}, &ClusterInfo::id);
  return infos;
}

BlockInfo BlockInfoOf(const Model& model, BySide<size_t> labels) {
  BlockInfo info{.block = model.block(labels)};
  for (const Side side : kSides) {
    const auto label = static_cast<uint32_t>(labels[side]);
    info.clusters[side] = model.rosters[side].IdOf(Tier::kClusters, label);
    info.groups[side] = model.rosters[side].IdOf(Tier::kGroups, label);
  }
  return info;
}

std::vector<BlockInfo> Queries::Blocks(Tier tier) const {
  const Model& model = live().model();
  const auto& [users, items] = model.rosters;
  BlockCounts counts = model.predictor.counts;
  for (const Side side : kSides) {
    if (tier == Tier::kGroups) counts = CountsByGroup(std::move(counts), side, model.rosters[side]);
  }
  const Dense rates = counts.Rates();
  std::map<std::pair<uint64_t, uint64_t>, BlockInfo> by_ids;
  for (uint32_t k = 0; k < users.clusters.size(); ++k) {
    for (uint32_t l = 0; l < items.clusters.size(); ++l) {
      BlockInfo part = BlockInfoOf(model, {k, l});
      part.lift = rates[users.PlaceOf(tier, k)][items.PlaceOf(tier, l)];
      if (tier == Tier::kGroups) part.clusters = {};
      const auto [entry, is_new] =
          by_ids.try_emplace({users.IdOf(tier, k), items.IdOf(tier, l)}, part);
      if (is_new || part.block.count == 0) continue;
      Block& sum = entry->second.block;
      sum.count += part.block.count;
      sum.likes += part.block.likes;
      sum.mean += (part.block.mean - sum.mean) * static_cast<double>(part.block.count) /
                  static_cast<double>(sum.count);
    }
  }
  std::vector<BlockInfo> blocks;
  blocks.reserve(by_ids.size());
  for (const auto& [ids, block] : by_ids) blocks.push_back(block);
  return blocks;
}

}  // namespace gingham
