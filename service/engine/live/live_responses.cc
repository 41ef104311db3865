#include "service/engine/live/live_responses.h"

#include "core/feedback/feedback.h"
#include "core/model/renumbering.h"
#include "service/engine/live/indexed_model.h"
#include "storage/feedback/outcomes.h"

namespace gingham {
namespace {

constexpr size_t kLeaders = 500;
constexpr size_t kMostSteps = 500'000;
constexpr float kUnit = 1 << 22;  // One expected choice.

}  // namespace

LiveResponses::LiveResponses(const IndexedModel& indexed, const Store& store)
    : indexed_(indexed),
      store_(store),
      model_(indexed.model().lists.responses),
      sequence_(indexed.model().summary.sequence) {
  const Dictionary& items = store.dictionary(Side::kItems);
  std::vector<Ranked> hopes;
  for (uint32_t item = 0, end = items.size(); item < end; ++item) {
    const uint32_t place = PlaceOf(item);
    places_.push_back(place);
    if (place == kNoPlace) continue;
    constexpr double kDeviationsAbove = 2;
    const Evidence& evidence = model_.evidence[place];
    const double hope = GammaFromNormal(model_.quality.Certainty(evidence), kDeviationsAbove);
    hopes.push_back({item, static_cast<float>(hope) * model_.quality.Mean(evidence)});
  }
  // Ties go by the model's order, which unlike the numbers is the same on every replica.
  const auto last = hopes.begin() + std::min<std::ptrdiff_t>(kLeaders, std::ssize(hopes));
  std::ranges::nth_element(hopes, last, std::greater<>(), [&](const Ranked& entry) {
    return std::pair(entry.score, places_[entry.row]);
  });
  for (const Ranked& entry : std::span(hopes.begin(), last)) leaders_.push_back(entry.row);
}

uint32_t LiveResponses::PlaceOf(uint32_t item) const {
  if (item < places_.size()) return places_[item];
  return model_.Find(store_.dictionary(Side::kItems).HashOf(item)).value_or(kNoPlace);
}

const float* LiveResponses::ClustersOf(uint32_t item, const CatalogIndex& catalog,
                                       Dense& spare) const {
  if (const uint32_t place = PlaceOf(item); place != kNoPlace) return model_.clusters.data(place);
  model_.PlaceByTags(catalog.TagsOf(item), spare.data());
  return spare.data();
}

Evidence LiveResponses::EvidenceOf(uint32_t item) const {
  const uint32_t place = PlaceOf(item);
  Evidence evidence = place != kNoPlace ? model_.evidence[place] : Evidence();
  if (const Sums* sums = sums_.Find(item)) {
    evidence += {static_cast<float>(sums->chosen), static_cast<float>(sums->expected) / kUnit,
                 static_cast<float>(sums->found)};
  }
  return evidence;
}

std::vector<Showing> LiveResponses::ShowingsOf(const Row& row) const {
  std::vector<Showing> showings = ShowingsIn(row, *indexed_.event_rule());
  CheckPresumed(model_.list_lengths, showings);
  return showings;
}

void LiveResponses::Place(std::vector<Showing> showings, UserResponse& user) const {
  for (Showing& each : showings) each.item = PlaceOf(each.item);
  KeepNewest(INT64_MIN, showings);
  placer_.Place(showings, user);
}

LiveResponses::Part LiveResponses::PartOf(uint32_t user) const {
  const UserRatings ratings = indexed_.RatingsBy(user);
  const int64_t horizon_ms = model_.horizon_ms;
  const auto is_new = [=](const Cell& cell) { return cell.update.time_ms >= horizon_ms; };
  if (std::ranges::none_of(ratings.newest, is_new)) return {};
  const std::vector<Showing> showings = ShowingsOf(ratings.newest);
  UserResponse response;
  Place(showings, response);
  Part part;
  for (const Showing& each : showings) {
    const bool chosen = each.chosen() && std::max(each.time_ms, each.chosen_ms) >= horizon_ms;
    if (each.time_ms < horizon_ms && !chosen) continue;
    // A new item's tags may change, and so do not count here.
    const uint32_t place = PlaceOf(each.item);
    const float rate =
        response.Rate(place != kNoPlace ? model_.clusters.data(place) : model_.item_shares.data());
    const float expected = each.time_ms < horizon_ms ? 0 : placer_.looks()(each) * rate;
    const bool found = each.way == Showing::kFound;
    part.push_back({each.item, static_cast<int32_t>(kUnit * std::min(expected, 100.0F)),
                    chosen && !found, chosen && found});
  }
  return part;
}

bool LiveResponses::IsSampled(uint32_t user) const {
  return halvings_ == 0 ||
         std::countr_zero(store_.dictionary(Side::kUsers).HashOf(user)) >= halvings_;
}

void LiveResponses::CatchUp() const {
  if (sequence_ >= store_.sequence()) return;
  const std::lock_guard lock(mutex_);
  const View view = store_.Latest();
  for (const uint32_t user : store_.ChangedSince(Side::kUsers, sequence_, view)) {
    if (IsSampled(user)) Replace(user, PartOf(user));
    while (steps_ > kMostSteps) {
      ++halvings_;
      std::vector<uint32_t> dropped;
      for (const auto& [other, part] : parts_) {
        if (!IsSampled(other)) dropped.push_back(other);
      }
      for (const uint32_t other : dropped) Replace(other, {});
    }
  }
  sequence_ = view.sequence();
}

void LiveResponses::Replace(uint32_t user, Part part) const {
  Add(part, 1);  // First, so that a list being made meanwhile never sees less than there is.
  if (const auto old = parts_.extract(user)) Add(old.mapped(), -1);
  if (!part.empty()) parts_[user] = std::move(part);
}

void LiveResponses::Add(const Part& part, int sign) const {
  uint64_t digest = 0;
  for (const auto& [item, expected, chosen, found] : part) {
    Sums& sums = sums_.At(item);
    sums.expected += int64_t{sign} * expected;
    if (chosen) sums.chosen += sign;
    if (found) sums.found += sign;
    digest += chosen || found ? 1ULL << 32 : 1;
  }
  digest_ += sign * digest;
  steps_ += sign * part.size();
}

}  // namespace gingham
