#include "service/engine/lookups/exports.h"

#include <algorithm>
#include <map>

#include "service/engine/live/live_model.h"
#include "storage/aliases.h"
#include "storage/store.h"
#include "storage/user_tags.h"

namespace gingham {
namespace {

std::vector<std::string> IdsIn(const Store& store, Side side) {
  return store.dictionary(side).Ids(store.Latest().numbers(side));
}

std::vector<std::string> Sorted(std::vector<std::string> ids) {
  std::erase(ids, "");
  std::ranges::sort(ids);
  ids.erase(std::ranges::unique(ids).begin(), ids.end());
  return ids;
}

}  // namespace

void ExportItems(const Store& store, bool titles, const std::function<void(const Item&)>& take) {
  const Catalog& catalog = store.catalog();
  const auto index = catalog.index();
  std::vector<std::string> ids = IdsIn(store, Side::kItems);
  for (uint32_t number = 0; number < ids.size() && !titles; ++number) {
    if (!index->HasRecord(number)) ids[number].clear();
  }
  for (const std::string& id : Sorted(std::move(ids))) {
    const std::optional<Item> item = titles ? Item{id, catalog.TitleOf(id)} : catalog.Get(id);
    if (item && !(titles && item->title.empty())) take(*item);
  }
}

void ExportUsers(const Store& store, const std::function<void(const ExportedUser&)>& take) {
  constexpr size_t kMostOldIds = 1000;
  std::map<std::string, std::vector<std::string>> old_ids;
  for (auto& [old_id, user] : store.aliases().All()) old_ids[user].push_back(std::move(old_id));
  std::vector<std::string> ids;
  if (store.user_tags().changes() > 0) ids = IdsIn(store, Side::kUsers);
  for (const auto& [user, unused] : old_ids) ids.push_back(user);

  for (const std::string& id : Sorted(std::move(ids))) {
    const std::optional<uint32_t> number = store.dictionary(Side::kUsers).Find(id);
    ExportedUser user{id, number ? store.user_tags().TagsOf(*number) : std::vector<std::string>()};
    if (auto merged = old_ids.extract(id)) {
      for (std::string& old_id : Sorted(std::move(merged.mapped()))) {
        if (user.old_ids.size() == kMostOldIds) take(user), user.old_ids.clear();
        user.old_ids.push_back(std::move(old_id));
      }
    }
    if (!user.tags.empty() || !user.old_ids.empty()) take(user);
  }
}

std::vector<std::string> AllMembers(const Store& store, const LiveModel& live, Side side) {
  std::vector<std::string> ids = IdsIn(store, side);
  for (const uint32_t row : live.UnnumberedRows(side)) {
    if (live.Exists(side, row)) ids.push_back(live.model().rosters[side].ids[row]);
  }
  return Sorted(std::move(ids));
}

std::optional<MemberVector> VectorOf(const LiveModel& live, Side side, const std::string& id) {
  const Member member = live.Find(side, id);
  if (!member.label) return std::nullopt;
  const Predictor& predictor = live.model().predictor;
  const Profile& profile = member.profile;
  MemberVector vectors{{profile.interest, profile.interest + predictor.interest[side].cols()}};
  // The first column of taste is the member's offset, which is added and not multiplied.
  if (!predictor.taste.is_blank())
    vectors.taste.assign(profile.taste + 1, profile.taste + predictor.taste.cols());
  return vectors;
}

}  // namespace gingham
