#include "core/fit/basket_fit.h"

#include "core/lists/basket.h"
#include "core/lists/choices.h"
#include "core/model/orders.h"

namespace gingham {
namespace {

constexpr size_t kMostOfOrders = 2000;
// Every log with times has visits, and few are of a shop, so those are given less time.
constexpr size_t kMostOfVisits = 400;
constexpr size_t kMostUsesOfOne = 3;
constexpr double kAnonymousShare = 0.5;

// Most lists are for one item or a few.
size_t DrawBasketSize(size_t lines, Random& random) {
  size_t size = 1;
  while (size + 1 < lines && random.Chance(0.6)) ++size;
  return size;
}

}  // namespace

BasketTrial::BasketTrial(const Ratings& ratings, const Holdout& holdout, const RatingScale& scale) {
  if (holdout.newest().empty()) return;
  const Orders all =
      FindOrders(ratings.purchases, ratings.Interactions(), scale, ratings.ids.users.size());
  std::vector<std::pair<uint64_t, size_t>> draws;  // A key and an order.
  for (size_t order = 0; order < all.orders.size(); ++order) {
    const auto& [user, end, start_ms] = all.orders[order];
    if (start_ms < holdout.newest().front().time_ms) continue;
    const uint64_t key = Mix(HashBytes(ratings.ids.users[user]), start_ms);
    for (size_t use = 0; use < std::min(kMostUsesOfOne, all.ItemsOf(order).size() - 1); ++use)
      draws.emplace_back(Mix(key, use), order);
  }
  std::ranges::sort(draws);
  draws.resize(std::min(draws.size(), all.bought ? kMostOfOrders : kMostOfVisits));
  std::ranges::stable_sort(draws, {}, &std::pair<uint64_t, size_t>::second);
  for (const auto& [key, order] : draws) {
    const std::span<const uint32_t> items = all.ItemsOf(order);
    Random random(key);
    std::vector<uint32_t>& given = given_.emplace_back();
    for (const uint32_t place : random.Sample(items.size(), DrawBasketSize(items.size(), random)))
      given.push_back(items[place]);
    std::ranges::sort(given);
    Occasion& occasion =
        occasions_.emplace_back(key, all.orders[order].user, all.orders[order].start_ms);
    for (const uint32_t item : items) {
      if (!std::ranges::binary_search(given, item)) occasion.liked.push_back({item, 1});
    }
  }
}

Ranker BasketTrial::Learn(const ListIndex& index, const Stream& stream, uint64_t seed,
                          const Monitor& monitor) const {
  if (occasions_.empty()) return PriorRanker(kBasket);
  std::vector<Choice> choices(occasions_.size());
  const auto describe = [&](size_t i, ListContext context, const Eligible& unmet) {
    const Occasion& occasion = occasions_[i];
    const bool anonymous = ToUnit(Mix(occasion.key)) < kAnonymousShare;
    if (anonymous) context.user = index.fold_in.ProfileOf(Side::kUsers, kNewRow);
    const auto eligible = [&](uint32_t item) {
      return !std::ranges::binary_search(given_[i], item) &&
             (anonymous ? HasArrived(item, context) : unmet(item));
    };
    const Basket basket(context, given_[i]);
    std::vector<uint32_t> candidates;
    choices[i] = ChoiceAt(occasion.liked, occasion.key, basket.context(), eligible, candidates);
    choices[i].group = occasion.user;
  };
  ReplayOccasions(index, stream, occasions_, describe, monitor);
  return FitRanker(choices, PriorRanker(kBasket), seed, monitor).ranker;
}

}  // namespace gingham
