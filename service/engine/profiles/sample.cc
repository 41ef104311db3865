#include "service/engine/profiles/sample.h"

#include "core/base/random.h"
#include "core/model/kind_names.h"
#include "core/model/renumbering.h"
#include "service/engine/live/live_model.h"
#include "storage/user_tags.h"

namespace gingham {
namespace {

constexpr double kMostRatingsRead = 500'000;

class Sampler {
 public:
  Sampler(const LiveModel& live, const Store& store)
      : live_(live), model_(live.model()), store_(store) {
    sample_.kinds = *store.event_kinds();
    rule_ = live.event_rule();
    for (const std::string& kind : sample_.kinds) is_purchase_.push_back(IsPurchase(kind));
    for (const Side side : kSides)
      sample_.events[side].resize(model_.rosters[side].clusters.size() * sample_.kinds.size());
  }

  void Add(uint32_t row, const Row& cells) {
    const auto user = static_cast<uint32_t>(sample_.members.users.size());
    sample_.members.users.push_back({row});
    for (const auto& [number, update] : cells) {
      // A kind may have come since they were listed.
      if (update.event <= sample_.kinds.size()) Count({user, PlaceOf(number)}, update);
    }
    if (const std::optional<uint32_t> number = live_.NumberOf(Side::kUsers, row))
      AddTags(user, *number);
    int64_t met_ms = INT64_MAX;
    for (const Interaction& each : live_.InteractionsOf(cells)) {
      met_ms = std::min(met_ms, each.time_ms);
      if (!each.is_last) continue;
      ++sample_.pairs;
      const uint32_t period = model_.predictor.periods.At(std::exchange(met_ms, INT64_MAX));
      const uint32_t item = PlaceOf(each.other);
      if (item != kNoPlace && model_.predictor.scale.IsLike(each.value))
        sample_.likes[item].push_back({user, period});
    }
  }

  MemberSample Finish(double share) && {
    sample_.share = share;
    return std::move(sample_);
  }

 private:
  void AddTags(uint32_t user, uint32_t number) {
    const auto add = [&](uint32_t /*number*/, uint64_t /*context*/, const auto& tags) {
      for (const std::string& tag : tags) {
        std::vector<uint32_t>& users = sample_.user_tags[tag];
        if (users.empty() || users.back() != user) users.push_back(user);
      }
    };
    store_.user_tags().ForEach(number, number + 1, add);
  }

  // kNoPlace if the model lacks the item.
  uint32_t PlaceOf(uint32_t number) {
    const auto [place, is_new] = places_.try_emplace(number, kNoPlace);
    const std::optional<uint32_t> row = is_new ? live_.RowOf(Side::kItems, number) : std::nullopt;
    if (!row) return place->second;
    const std::string& id = model_.rosters.items.ids[*row];
    sample_.members.items.push_back({*row});
    sample_.likes.emplace_back();
    const Item& record =
        sample_.records.emplace_back(store_.catalog().GetBrief(id).value_or(Item{id}));
    prices_.push_back(record.numbers.contains("price") ? record.numbers.at("price") : 0);
    return place->second = static_cast<uint32_t>(prices_.size() - 1);
  }

  void Count(BySide<uint32_t> pair, const Update& update) {
    const bool is_event = update.event != 0;
    const bool bought = is_event && is_purchase_[update.event - 1] && pair.items != kNoPlace;
    for (const Side side : kSides) {
      if (pair[side] == kNoPlace) continue;
      MemberSample::Member& member = sample_.members[side][pair[side]];
      if (!rule_->IsImpression(update.event))
        member.last_ms = std::max(member.last_ms, update.time_ms);
      if (bought) member.spend += update.value * prices_[pair.items];
      const size_t label = model_.rosters[side].labels[member.row];
      if (is_event) ++sample_.events[side][label * sample_.kinds.size() + update.event - 1];
    }
  }

  const LiveModel& live_;
  const Model& model_;
  const Store& store_;
  std::shared_ptr<const EventRule> rule_;
  std::vector<bool> is_purchase_;
  absl::flat_hash_map<uint32_t, uint32_t> places_;  // By number in the store.
  std::vector<double> prices_;
  MemberSample sample_;
};

}  // namespace

double ForEachSampledUser(const LiveModel& live, const Store& store,
                          const std::function<void(uint32_t, const Row&)>& visit) {
  const Model& model = live.model();
  const double share = SampledShare(model);
  const View view = store.Latest();
  for (uint32_t user = 0; user < model.rosters.users.ids.size(); ++user) {
    // By id, so that one model after another has the same sample.
    const std::string& id = model.rosters.users.ids[user];
    if (ToUnit(Mix(HashBytes(id), 0)) >= share) continue;
    const std::optional<uint32_t> number = store.dictionary(Side::kUsers).Find(id);
    if (number && live.RowOf(Side::kUsers, *number)) visit(user, view.RowOf(Side::kUsers, *number));
  }
  return share;
}

double SampledShare(const Model& model) {
  return std::min(1.0, kMostRatingsRead / model.summary.shape.ratings);
}

MemberSample SampleMembers(const LiveModel& live, const Store& store,
                           const std::function<void()>& check_wanted) {
  Sampler sampler(live, store);
  const double share = ForEachSampledUser(live, store, [&](uint32_t user, const Row& cells) {
    check_wanted();
    sampler.Add(user, cells);
  });
  return std::move(sampler).Finish(share);
}

}  // namespace gingham
