#include <ranges>

#include "core/base/fetch.h"
#include "core/lists/co_ratings.h"
#include "core/lists/item_sums.h"

// The items that were chosen by the same users as the user's own. It needs no times, and in a large
// and sparse catalogue it sees niches that a low-rank fit cannot.

namespace gingham {
namespace {

using Table = std::vector<std::vector<Ranked>>;

enum : uint8_t { kWhole, kFast, kSlow, kStrongest, kBreadth, kRelative, kRoot, kLately };

// A long history is read less deeply, so that a list takes a bounded time.
constexpr size_t kMostItems = 200;
constexpr size_t kMostSteps = 4000;

class NeighbourFinder final : public Finder {
 public:
  NeighbourFinder(const ListContext& context, const Table& table)
      : sums_(std::min(kMostSteps, kNeighbours * context.history.size())) {
    const size_t items = std::min(kMostItems, context.history.size());
    const size_t depth = std::min(kNeighbours, kMostSteps / items);
    const auto neighbours_of = [&](uint32_t item) {
      if (item >= table.size()) return std::span<const Ranked>();
      return std::span(table[item]).first(std::min(depth, table[item].size()));
    };
    for (const KnownRating& rating : context.history.last(items))
      FetchAll(neighbours_of(rating.row));
    const float rate = context.trends().saved().rates[kSlowLikes];
    int64_t time_ms = INT64_MIN;
    float lately = 0;
    const auto add = [&](const RecentRating& rating) {
      if (context.index.uses_times() && std::exchange(time_ms, rating.time_ms) != rating.time_ms)
        lately = 1 / (1 + rate * context.counts.clock().Since(time_ms));
      Add(rating, lately, neighbours_of(rating.item));
    };
    ForEachRecent(context, add, items);
    for (const auto& [item, sums] : sums_.entries()) top_ = std::max(top_, sums.whole);
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    const auto score = [](const Sums& sums) { return sums.whole + 3 * (sums.slow + sums.fast); };
    Append(sums_.Best(depth * 2, eligible, score), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    constexpr float kUnit = 1500;  // One over a weak neighbour's strength.
    const Sums* found = sums_.Find(item);
    if (found == nullptr) return;
    const Sums& sums = *found;
    features[kWhole] = SignedLog(kUnit * sums.whole);
    features[kFast] = SignedLog(kUnit * sums.fast);
    features[kSlow] = SignedLog(kUnit * sums.slow);
    features[kLately] = SignedLog(kUnit * sums.lately);
    features[kStrongest] = SignedLog(kUnit * sums.strongest.strength);
    features[kBreadth] = SignedLog(sums.breadth);
    features[kRelative] = std::max(-1.0F, sums.whole / top_);
    features[kRoot] = SignedLog(std::sqrt(kUnit) * sums.root);
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const Sums* found = sums_.Find(item);
    return found != nullptr ? found->strongest.reason() : std::nullopt;
  }

 private:
  // Over the user's items that have this one as a neighbour.
  struct Sums {
    float whole = 0;
    float fast = 0;
    float slow = 0;
    float lately = 0;   // With weights that fall as the trend clock advances.
    float breadth = 0;  // As if every strength were 1.
    float root = 0;     // With the square roots of the strengths.
    StrongestPull strongest;
  };

  void Add(const RecentRating& rating, float lately, std::span<const Ranked> neighbours) {
    for (const auto& [item, strength] : neighbours) {
      Sums& sums = sums_[item];
      const float pull = rating.affinity * strength;
      sums.whole += pull;
      sums.fast += rating.fast * pull;
      sums.slow += rating.slow * pull;
      sums.lately += lately * pull;
      sums.breadth += rating.affinity;
      sums.root += rating.affinity * std::sqrt(strength);
      if (rating.liked) sums.strongest.Add(rating.item, pull);
    }
  }

  ItemSums<Sums> sums_;
  float top_ = 1e-6F;
};

class Neighbours final : public SourceOf<Neighbours> {
 public:
  void Fields(auto& serializer) { serializer.Rows(Side::kItems, table_, counted_); }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    if (table_.empty() || context.history.empty()) return nullptr;
    return std::make_unique<NeighbourFinder>(context, table_);
  }

  void Fit(const SourceData& data, const ListModel& /*model*/, const LiveTally* /*tally*/,
           Monitor& monitor) override {
    constexpr uint32_t kStaleAfter = 16;  // An update counts again if one in this many has changed.
    const std::vector<uint32_t>& degrees = data.predictor.degrees.items;
    table_.resize(degrees.size());
    counted_.resize(degrees.size());
    std::vector<uint32_t> stale;
    for (uint32_t item = 0; item < degrees.size(); ++item) {
      const auto [fewer, more] = std::minmax(counted_[item], degrees[item]);
      if (data.changes == nullptr || more - fewer > more / kStaleAfter) stale.push_back(item);
    }
    // Those with few ratings gain most from more.
    if (data.changes != nullptr)
      std::ranges::stable_sort(stale, {}, [&](uint32_t item) { return degrees[item]; });
    Table found = FindNeighbours(data, stale, monitor);
    for (size_t i = 0; i < found.size(); ++i) {
      table_[stale[i]] = std::move(found[i]);
      counted_[stale[i]] = degrees[stale[i]];
    }
  }

  void RenumberItems(const Renumbering& items) override {
    items.MoveRows(table_);
    items.MoveRows(counted_);
    for (std::vector<Ranked>& neighbours : table_) items.Rename(neighbours, &Ranked::row);
  }

  bool IsConsistent(size_t items) const override {
    return (table_.empty() || table_.size() == items) && counted_.size() == table_.size() &&
           std::ranges::all_of(table_ | std::views::join, [&](const Ranked& neighbour) {
             return neighbour.row < items && std::isfinite(neighbour.score) && neighbour.score >= 0;
           });
  }

 private:
  Table table_;                    // By item.
  std::vector<uint32_t> counted_;  // How many ratings each had when its neighbours were found.
};

}  // namespace

SourceKind NeighbourSource() {
  return SourceKind::Of<Neighbours>("neighbours", {{"whole", 0.3F, 0, 0.4F},
                                                   {"fast"},
                                                   {"slow"},
                                                   {"strongest"},
                                                   {"breadth"},
                                                   {"relative"},
                                                   {"root"},
                                                   {"lately"}});
}

}  // namespace gingham
