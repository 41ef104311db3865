#include "core/lists/list_model.h"

#include <algorithm>
#include <cmath>

#include "core/lists/source.h"
#include "core/model/consistency.h"

namespace gingham {

Sources::Sources() {
  for (const SourceKind& kind : SourceKinds()) sources_.push_back(kind.make());
}

Sources::Sources(const Sources& other) {
  for (const std::unique_ptr<Source>& source : other.sources_) sources_.push_back(source->Copy());
}

Sources::Sources(Sources&& other) noexcept = default;
Sources::~Sources() = default;

Sources& Sources::operator=(Sources other) noexcept {
  sources_.swap(other.sources_);
  return *this;
}

const Ranker& PriorRanker(Audience audience) {
  const auto from = [](float Feature::* weight) {
    std::vector<float> weights;
    for (const SourceKind& kind : SourceKinds()) {
      for (const Feature& feature : kind.features) weights.push_back(feature.*weight);
    }
    return Ranker::Linear(FeatureNames(), weights);
  };
  static const Ranker kForUsers = from(&Feature::prior);
  static const Ranker kForVisitors = from(&Feature::visitor_prior);
  static const Ranker kForBaskets = from(&Feature::basket_prior);
  if (audience == kBasket) return kForBaskets;
  return audience == kVisitor ? kForVisitors : kForUsers;
}

void Renumber(Side side, const Renumbering& renumbering, ListModel& lists) {
  renumbering.MoveRows(lists.records[side]);
  if (side == Side::kUsers) {
    renumbering.MoveRows(lists.clock.users);
    renumbering.Rename(lists.clock.later_users);
    return;
  }
  for (Activity& user : lists.clock.users) {
    for (MetItem& met : user.items) met.item = renumbering.NewRow(met.item);
  }
  renumbering.MoveRows(lists.trends.items);
  renumbering.MoveRows(lists.likes);
  for (size_t i = 0; i < lists.sources.size(); ++i) lists.sources[i].RenumberItems(renumbering);
}

void CheckConsistent(const ListModel& lists, BySide<size_t> members) {
  const auto [users, items] = members;
  const SavedClock& clock = lists.clock;
  const auto is_sound = [](const Activity& user) {
    return std::isfinite(user.clock + user.ratings + user.met) && user.ratings >= 0 &&
           user.met >= 0;
  };
  Require(clock.users.size() == users && AllBelow(clock.later_users, users) &&
              std::isfinite(clock.reading) && std::ranges::all_of(clock.users, is_sound),
          "trend clock");
  const SavedTrends& trends = lists.trends;
  Require(trends.items.size() == items && trends.trending <= kSlowLikes &&
              std::ranges::all_of(trends.rates, [](float rate) { return rate >= 0 && rate <= 1; }),
          "trends");
  for (const ItemCounts& item : trends.items) {
    Require(std::isfinite(item.clock) && item.clock <= clock.reading &&
                std::ranges::none_of(item.counts, [](float count) { return std::isnan(count); }),
            "trends");
  }
  for (const Side side : kSides)
    Require(lists.records[side].empty() || lists.records[side].size() == members[side], "records");
  Require((lists.likes.empty() || lists.likes.size() == items) &&
              std::ranges::all_of(lists.likes, [](float n) { return n >= 0 && n <= 0x1p32F; }),
          "likes");
  CheckConsistent(lists.responses);
  for (size_t i = 0; i < lists.sources.size(); ++i)
    Require(lists.sources[i].IsConsistent(items), SourceKinds()[i].name);
  for (const Ranker& ranker : lists.rankers) {
    Require(HasShape(ranker.weights, FeatureNames().size(), ranker.output.size()) &&
                !ranker.output.empty(),
            "ranker");
  }
}

}  // namespace gingham
