#include <algorithm>

#include "core/base/error.h"
#include "core/model/ratings.h"
#include "service/engine/limits.h"
#include "service/engine/live/live_model.h"
#include "service/engine/queries.h"
#include "storage/model_store.h"

namespace gingham {
namespace {

constexpr size_t kDescribed = 10;

Membership MembershipOf(const LiveModel& live, Side side, const std::string& id) {
  const Member member = live.Find(side, id);
  if (!member.label) return {id};
  return {id, live.model().rosters[side].clusters[*member.label].id,
          member.profile.posterior[*member.label], member.basis};
}

// Calls visit(position, membership) for each member that has a cluster, from `position` on, while
// it returns true. The model's rows come first, and then the store's numbers, so a position keeps
// its meaning while ratings arrive.
template <typename Visit>
void ForEachMember(const LiveModel& live, const Store& store, Side side, uint64_t position,
                   const Visit& visit) {
  const auto offer = [&](uint64_t at, const std::string& id) {
    Membership membership = MembershipOf(live, side, id);
    return !membership.cluster || visit(at, std::move(membership));
  };
  const std::vector<std::string>& ids = live.model().rosters[side].ids;
  for (; position < ids.size(); ++position) {
    if (!offer(position, ids[position])) return;
  }
  for (auto number = live.NextNewcomer(side, static_cast<uint32_t>(position - ids.size())); number;
       number = live.NextNewcomer(side, *number + 1)) {
    const std::string id = store.dictionary(side).IdOf(*number);
    // An id that was deleted and has come back was listed at its row.
    if (!FindRow(ids, id) && !offer(ids.size() + *number, id)) return;
  }
}

std::vector<std::string> FirstThatExist(const LiveModel& live, Side side,
                                        std::span<const uint32_t> rows) {
  std::vector<std::string> ids;
  for (const uint32_t row : rows) {
    if (ids.size() < kDescribed && live.Exists(side, row))
      ids.push_back(live.model().rosters[side].ids[row]);
  }
  return ids;
}

}  // namespace

uint64_t Queries::version() const { return live_ ? live_->version() : 0; }

void Queries::CheckWanted() const {
  const auto now = std::chrono::steady_clock::now();
  if (!abandoned_ || now - asked_ < std::chrono::milliseconds(1)) return;
  asked_ = now;
  if (abandoned_()) Fail(ErrorCode::kCancelled, "the caller has gone");
}

const LiveModel& Queries::live() const { return RequireModel(live_); }

std::vector<Membership> Queries::Memberships(Side side, std::span<const std::string> ids) const {
  CheckIds(ids, side == Side::kUsers ? "users" : "items", kLargestBatch);
  std::vector<Membership> memberships;
  memberships.reserve(ids.size());
  for (const std::string& id : ids) {
    CheckWanted();
    memberships.push_back(live_ ? MembershipOf(*live_, side, id) : Membership{id});
  }
  return memberships;
}

Page<Membership> Queries::Members(Side side, std::optional<uint64_t> cluster,
                                  const PageRequest& request) const {
  const size_t size = CheckedLength(request.size, "page_size", kUsualPage);
  const LiveModel& model = live();
  const std::string listing = fmt::format("{} {}", Noun(side), cluster.value_or(0));
  const Cursor cursor =
      request.token.empty() ? Cursor{version()} : DecodeCursor(request.token, listing);
  if (cursor.version != version()) {
    Fail(ErrorCode::kAborted,
         "the listing began on model {}, and model {} now serves; start it again", cursor.version,
         version());
  }
  if (cluster) model.RequireCluster(side, *cluster);
  Page<Membership> page;
  ForEachMember(model, store_, side, cursor.position,
                [&](uint64_t position, Membership membership) {
                  CheckWanted();
                  if (cluster && membership.cluster != cluster) return true;
                  if (page.entries.size() == size) {
                    page.next_token = EncodeCursor({version(), position}, listing);
                    return false;
                  }
                  page.entries.push_back(std::move(membership));
                  return true;
                });
  return page;
}

std::vector<ClusterInfo> Queries::Clusters(Side side) const {
  const Roster& roster = live().model().rosters[side];
  std::vector<ClusterInfo> infos;
  infos.reserve(roster.clusters.size());
  for (const Cluster& cluster : roster.clusters) {
    infos.push_back({cluster.id, 0, FirstThatExist(live(), side, cluster.typical),
                     FirstThatExist(live(), Other(side), cluster.liked),
                     FirstThatExist(live(), Other(side), cluster.disliked),
                     store_.models().GetName(side, cluster.id)});
    for (const uint64_t hash : cluster.tags) {
      if (std::string tag = store_.catalog().TagName(hash); !tag.empty())
        infos.back().tags.push_back(std::move(tag));
    }
  }
  ForEachMember(live(), store_, side, 0, [&](uint64_t /*position*/, const Membership& membership) {
    CheckWanted();
    ++std::ranges::find(infos, membership.cluster, &ClusterInfo::id)->size;
    return true;
  });
  std::ranges::sort(infos, {}, &ClusterInfo::id);
  return infos;
}

BlockInfo BlockInfoOf(const Model& model, BySide<size_t> labels) {
  return {{model.rosters.users.clusters[labels.users].id,
           model.rosters.items.clusters[labels.items].id},
          model.block(labels)};
}

std::vector<BlockInfo> Queries::Blocks() const {
  const Model& model = live().model();
  std::vector<BlockInfo> blocks;
  for (size_t k = 0; k < model.rosters.users.clusters.size(); ++k) {
    for (size_t l = 0; l < model.rosters.items.clusters.size(); ++l)
      blocks.push_back(BlockInfoOf(model, {k, l}));
  }
  std::ranges::sort(
      blocks, {}, [](const BlockInfo& b) { return std::pair(b.clusters.users, b.clusters.items); });
  return blocks;
}

}  // namespace gingham
