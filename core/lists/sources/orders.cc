
#include <absl/container/flat_hash_map.h>

#include <ranges>

#include "core/lists/source.h"
#include "core/lists/sources/order_table.h"

// What was in the same orders as a basket's items. A model keeps the orders themselves, without
// their users, and each list counts them. So an order that has much of the basket can count for
// more, which a table of pairs could not tell.

namespace gingham {
namespace {

constexpr size_t kMostSteps = 24'000;  // Lines of orders, for one list.
constexpr size_t kMostGiven = 30;
enum : uint8_t {
  kShare,
  kFastShare,
  kSmallShare,
  kMatched,
  kStrongest,
  kBreadth,
  kCount,
  kLift,
  kCosine,
  kGiven,
  kEvidence
};

class Companions final : public Finder {
 public:
  Companions(const ListContext& context, const OrderTable& table) : table_(table) {
    std::vector<uint32_t> given;
    for (const KnownRating& rating : context.history | std::views::reverse) {
      if (rating.row < table.items() && given.size() < kMostGiven) given.push_back(rating.row);
    }
    absl::flat_hash_map<uint32_t, float> matches;  // By order.
    for (const uint32_t item : given) {
      for (const uint32_t order : table.OrdersWith(item)) ++matches[order];
    }
    places_.reserve(std::min(table.items(), 8 * matches.size()));
    for (const uint32_t item : given)
      Add(item, kMostSteps / std::max<size_t>(2, given.size()), matches);
    given_ = static_cast<float>(std::max<size_t>(1, given.size()));
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::vector<Ranked> all;
    all.reserve(sums_.size());
    for (const Sums& sums : sums_)
      all.push_back({sums.item, sums.slow + sums.small + sums.fast / 2});
    Append(BestOf(std::move(all), 3 * depth, eligible), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    features[kGiven] = std::log(given_);
    features[kEvidence] = std::log1p(orders_read_ / given_) / 3;
    const auto found = places_.find(item);
    if (found == places_.end()) return;
    const Sums& sums = sums_[found->second];
    const auto scaled = [](float share) { return std::log(1 + 50 * share); };
    const float share = sums.slow / given_;
    features[kShare] = scaled(share);
    features[kFastShare] = scaled(sums.fast / given_);
    features[kSmallShare] = scaled(sums.small / given_);
    features[kMatched] = scaled(sums.matched / matched_);
    features[kStrongest] = scaled(sums.strongest.strength);
    features[kBreadth] = sums.breadth / given_;
    features[kCount] = std::log(sums.count) / 2;
    features[kLift] = std::log(1 + share / (table_.ShareOf(item) + 1e-4F)) / 2;
    features[kCosine] = scaled(sums.reach / given_ / std::sqrt(table_.ShareOf(item) + 1e-4F));
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const auto found = places_.find(item);
    if (found == places_.end()) return std::nullopt;
    return Reason{table_.bought() ? Reason::kBoughtWith : Reason::kChosenWith,
                  sums_[found->second].strongest.item};
  }

 private:
  // Over the given items, of the share of each one's orders that have this item.
  struct Sums {
    uint32_t item = 0;
    float own = 0;  // The slow share, for the item that is being read.
    float fast = 0;
    float small = 0;    // With small orders weighing more still.
    float matched = 0;  // With those that have more of the basket weighing more.
    float count = 0;
    float slow = 0;
    float breadth = 0;
    float reach = 0;
    StrongestPull strongest;
  };

  void Add(uint32_t given, size_t steps, const absl::flat_hash_map<uint32_t, float>& matches) {
    constexpr float kPriorOrders = 2;  // That had nothing else, so that one order is no certainty.
    std::span<const uint32_t> orders = table_.OrdersWith(given);
    float slow = 0, fast = 0, small = 0;
    size_t count = 0;
    for (size_t taken = 0; count < orders.size() && taken < steps; ++count) {
      const OrderTable::Order& order = table_.At(orders[count]);
      taken += table_.LinesOf(orders[count]).size();
      slow += order.slow, fast += order.fast, small += order.slow * Smallness(orders[count]);
    }
    if (count == 0) return;
    const float prior = 1 + kPriorOrders / static_cast<float>(count);
    fast += 0.1F * slow;
    for (const uint32_t number : orders.first(count)) {
      const OrderTable::Order& order = table_.At(number);
      const float own = order.slow / (prior * slow);
      const float own_fast = order.fast / (prior * fast);
      const float own_small = order.slow * Smallness(number) / (prior * small);
      const float own_matched = own * std::pow(matches.at(number), 2.0F) * Smallness(number);
      matched_ += own_matched;
      for (const uint32_t item : table_.LinesOf(number)) {
        if (item == kNoPlace) continue;
        const auto [place, is_new] = places_.try_emplace(item, sums_.size());
        Sums& sums = is_new ? sums_.emplace_back(item) : sums_[place->second];
        sums.own += own, sums.fast += own_fast, sums.small += own_small,
            sums.matched += own_matched;
        ++sums.count;
      }
    }
    orders_read_ += static_cast<float>(count);
    const float reach = std::sqrt(table_.ShareOf(given));
    for (Sums& sums : sums_) {
      const float share = std::exchange(sums.own, 0);
      sums.slow += share;
      sums.reach += reach * share;
      sums.breadth += std::sqrt(share);
      sums.strongest.Add(given, share);
    }
  }

  float Smallness(uint32_t order) const {
    return 1 / std::sqrt(static_cast<float>(table_.LinesOf(order).size()));
  }

  const OrderTable& table_;
  std::vector<Sums> sums_;
  absl::flat_hash_map<uint32_t, uint32_t> places_;  // Among the sums, by item.
  float given_ = 1;
  float matched_ = 1e-9F;
  float orders_read_ = 0;
};

class KeptOrders final : public SourceOf<KeptOrders> {
 public:
  void Fields(auto& serializer) { table_.Fields(serializer); }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    if (context.audience() != kBasket || table_.size() == 0) return nullptr;
    return std::make_unique<Companions>(context, table_);
  }

  void Fit(const SourceData& data, const ListModel& /*model*/, const LiveTally* /*tally*/,
           Monitor& /*monitor*/) override {
    const RatingScale& scale = data.predictor.scale;
    if (data.carries_forward()) return table_.Extend(data.histories(), scale, data.likes.size());
    table_ = {FindOrders(data.purchases, data.interactions, scale, data.labels.size()),
              data.likes.size()};
  }

  void RenumberItems(const Renumbering& items) override { table_.RenumberItems(items); }
  bool IsConsistent(size_t items) const override { return table_.IsConsistent(items); }

 private:
  OrderTable table_;
};

}  // namespace

SourceKind OrderSource() {
  return SourceKind::Of<KeptOrders>("orders", {{"share", 0, 0, 0.5F},
                                               {"fast_share", 0, 0, 0.2F},
                                               {"small_share", 0, 0, 0.5F},
                                               {"matched", 0, 0, 0.3F},
                                               {"strongest"},
                                               {"breadth"},
                                               {"count"},
                                               {"lift"},
                                               {"cosine", 0, 0, 0.3F},
                                               {"given"},
                                               {"evidence"}});
}

}  // namespace gingham
