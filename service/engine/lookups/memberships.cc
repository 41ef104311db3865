#include <algorithm>

#include "core/base/error.h"
#include "core/model/group_mix.h"
#include "core/model/ratings.h"
#include "service/engine/limits.h"
#include "service/engine/live/live_model.h"
#include "service/engine/queries.h"

namespace gingham {
namespace {

Membership MembershipOf(const LiveModel& live, Side side, const std::string& id) {
  const Member member = live.Find(side, id);
  if (!member.label) return {id};
  const Roster& roster = live.model().rosters[side];
  const float* posterior = member.profile.posterior;
  const uint32_t group = roster.clusters[*member.label].group;
  return {id,
          roster.clusters[*member.label].id,
          posterior[*member.label],
          member.basis,
          roster.group_ids[group],
          std::min(1.0F, GroupChances(roster, posterior)[group])};
}

std::optional<uint64_t> IdIn(Tier tier, const Membership& membership) {
  return tier == Tier::kGroups ? membership.group : membership.cluster;
}

// The newest ratings of the model's items.
std::vector<KnownRating> RatingsBy(const LiveModel& live, const Store& store,
                                   const std::string& user) {
  const std::optional<uint32_t> number = store.FindUser(user);
  if (!number) return {};
  std::vector<KnownRating> ratings;
  for (const Interaction& each : live.InteractionsOf(live.RatingsBy(*number).newest)) {
    const std::optional<uint32_t> item = live.RowOf(Side::kItems, each.other);
    if (item && each.is_last) ratings.push_back({*item, each.value, each.time_ms});
  }
  SortRatings(ratings, false);
  return ratings;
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
    // An item that has only a record is placed when it is asked for, and is no cluster's member.
    if (store.LastChangeOf(side, *number).any == 0 || !live.HasRatings(side, *number)) continue;
    const std::string id = store.dictionary(side).IdOf(*number);
    // An id that was deleted and has come back was listed at its row.
    if (!FindRow(ids, id) && !offer(ids.size() + *number, id)) return;
  }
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
    const std::string present = side == Side::kUsers ? store_.ResolveUser(id) : id;
    memberships.emplace_back(live_ ? MembershipOf(*live_, side, present) : Membership()).id = id;
  }
  return memberships;
}

std::vector<Membership> Queries::WithMixes(std::span<const std::string> users) const {
  constexpr float kLeastShare = 0.005F;
  std::vector<Membership> memberships = Memberships(Side::kUsers, users);
  if (!live_) return memberships;
  const GroupMix mixer(live_->model());
  for (Membership& user : memberships) {
    CheckWanted();
    if (!user.group) continue;
    const Member member = live_->Find(Side::kUsers, store_.ResolveUser(user.id));
    const std::vector<float> mix = mixer.Of(member.profile, RatingsBy(*live_, store_, user.id));
    for (size_t g = 0; g < mix.size(); ++g) {
      if (mix[g] >= kLeastShare) user.mix[live_->model().rosters.users.group_ids[g]] = mix[g];
    }
  }
  return memberships;
}

Page<Membership> Queries::Members(Side side, std::optional<ClusterOrGroup> within,
                                  const PageRequest& request) const {
  const size_t size = CheckedLength(request.size, "page_size", kUsualPage);
  const LiveModel& model = live();
  const std::string listing = fmt::format("{} {}", Noun(side), ListingOf(within));
  const Cursor cursor =
      request.token.empty() ? Cursor{version()} : DecodeCursor(request.token, listing);
  if (cursor.version != version()) {
    Fail(ErrorCode::kAborted,
         "the listing began on model {}, and model {} now serves; start it again", cursor.version,
         version());
  }
  if (within) model.LabelsIn(side, *within);
  Page<Membership> page;
  ForEachMember(model, store_, side, cursor.position,
                [&](uint64_t position, Membership membership) {
                  CheckWanted();
                  if (within && IdIn(within->tier, membership) != within->id) return true;
                  if (page.entries.size() == size) {
                    page.next_token = EncodeCursor({version(), position}, listing);
                    return false;
                  }
                  page.entries.push_back(std::move(membership));
                  return true;
                });
  return page;
}

// The model's own sizes, put right for the members that may have changed.
std::map<uint64_t, uint64_t> Queries::Sizes(Side side, Tier tier) const {
  const Model& model = live().model();
  const Roster& roster = model.rosters[side];
  std::vector<uint64_t> by_label = live().tables()->sizes(side);
  const auto add = [&](const std::string& id) {
    CheckWanted();
    if (const std::optional<uint32_t> label = live().Find(side, id).label) ++by_label[*label];
  };
  std::vector<uint32_t> rows = live().UnnumberedRows(side);
  for (const uint32_t number : store_.ChangedSince(side, model.summary.sequence, store_.Latest())) {
    if (const std::optional<uint32_t> row = live().RowOf(side, number)) {
      rows.push_back(*row);
      continue;
    }
    const std::string id = store_.dictionary(side).IdOf(number);
    if (!id.empty() && !FindRow(roster.ids, id) && live().HasRatings(side, number)) add(id);
  }
  std::ranges::sort(rows);
  rows.erase(std::ranges::unique(rows).begin(), rows.end());
  for (const uint32_t row : rows) --by_label[roster.labels[row]], add(roster.ids[row]);

  std::map<uint64_t, uint64_t> sizes;
  for (uint32_t label = 0; label < by_label.size(); ++label)
    sizes[roster.IdOf(tier, label)] += by_label[label];
  return sizes;
}

}  // namespace gingham
