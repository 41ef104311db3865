#include "tests/support/reference_store.h"

#include "storage/user_tags.h"
#include "tests/support/planted_data.h"

namespace gingham {

uint64_t ApplyTo(RatingMap& ratings, const Write& write) {
  if (const auto* put = std::get_if<PutRatings>(&write)) {
    for (const auto& [ids, value, time] : put->ratings) {
      const Held rating = {value, time.value_or(0)};
      auto& held = ratings.try_emplace({ids.users, ids.items}, rating).first->second;
      if (rating.time_ms >= held.time_ms) held = rating;
    }
    return put->ratings.size();
  }
  if (const auto* put = std::get_if<RecordEvents>(&write)) {
    for (const auto& [ids, kind, amount, time, list_id, position, context] : put->events)
      ratings[{ids.users, ids.items, kind, time.value_or(0)}] = {amount, time.value_or(0), list_id,
                                                                 position.value_or(0), context};
    return put->events.size();
  }
  if (const auto* member = std::get_if<DeleteMember>(&write)) {
    return std::erase_if(ratings, [&](const auto& entry) {
      return (member->side == Side::kUsers ? entry.first.user : entry.first.item) == member->id;
    });
  }
  if (const auto* events = std::get_if<DeleteEvents>(&write)) {
    return std::erase_if(ratings, [&](const auto& entry) {
      const auto& [user, item, kind, time_ms] = entry.first;
      return user == events->ids.users && item == events->ids.items && !kind.empty() &&
             (events->kind.empty() || kind == events->kind);
    });
  }
  uint64_t deleted = 0;
  for (const auto& [user, item] : std::get<DeleteRatings>(write).pairs)
    deleted += ratings.erase({user, item});
  return deleted;
}

RatingMap Contents(const Store& store, const View& view, Side side) {
  RatingMap ratings;
  view.ForEachRow(side, 0, view.numbers(side), [&](uint32_t member, const Row& row) {
    for (const auto& [other, update] : row) {
      const BySide<std::string> ids = Oriented(side, store.dictionary(side).IdOf(member),
                                               store.dictionary(Other(side)).IdOf(other));
      RatingKey key{ids.users, ids.items};
      if (update.event != 0)
        key = {ids.users, ids.items, store.event_kinds()->at(update.event - 1), update.time_ms};
      Held& held = ratings[key] = {update.value, update.time_ms, "", update.position};
      held.context = store.user_tags().ContextOf(member, update.context);
      if (update.list == 0) continue;
      const std::string origin = store.list_origins()->at(OriginOf(update.list) - 1);
      held.list_id = ListId{Origin::Named(origin), update.list}.ToText();
    }
  });
  if (side == Side::kUsers) return ratings;
  for (const auto& [key, own] : Contents(store, view, Side::kUsers)) {
    if (const auto found = ratings.find(key); found != ratings.end())
      found->second = {found->second.value, found->second.time_ms, own.list_id, own.position,
                       own.context};
  }
  return ratings;
}

Write RandomWrite(Random& random) {
  const auto pair = [&] {
    return BySide<std::string>{IdOf(Side::kUsers, random.Below(20)),
                               IdOf(Side::kItems, random.Below(15))};
  };
  const double kind = random.Uniform();
  if (kind < 0.1) return DeleteMember{Side::kUsers, pair().users};
  if (kind < 0.2) return DeleteMember{Side::kItems, pair().items};
  if (kind < 0.27) return DeleteEvents{pair(), random.Chance(0.5) ? "view" : ""};
  if (kind < 0.35) return DeleteRatings{{pair(), pair(), pair()}};
  if (kind < 0.6) {
    constexpr std::array<const char*, 3> kKinds = {"view", "purchase", "impression"};
    RecordEvents put;
    for (size_t count = 1 + random.Below(30); count > 0; --count) {
      put.events.push_back({pair(), kKinds[random.Below(3)],
                            static_cast<double>(random.Below(4)) / 2,
                            500 * static_cast<int64_t>(random.Below(6))});
      const ListId list{{random.Chance(0.5) ? "home" : ""}, static_cast<uint32_t>(random.Below(3))};
      if (random.Chance(0.4)) put.events.back().list_id = list.ToText();
      if (random.Chance(0.4)) put.events.back().position = 1 + random.Below(5);
      if (random.Chance(0.3))
        put.events.back().context = {"phone", std::to_string(random.Below(4))};
    }
    return put;
  }
  PutRatings put;
  for (size_t count = 1 + random.Below(30); count > 0; --count) {
    put.ratings.push_back({pair(), static_cast<double>(random.Below(5)),
                           500 * static_cast<int64_t>(random.Below(6))});
  }
  return put;
}

PutRatings NumberedBatch(uint64_t number) {
  PutRatings put;
  for (size_t i = 0; i < kBatchSize; ++i) {
    put.ratings.push_back(
        {{"b" + std::to_string(number), IdOf(Side::kItems, (number + 7 * i) % 300)},
         static_cast<double>((number + i) % 5),
         1});
  }
  return put;
}

}  // namespace gingham
