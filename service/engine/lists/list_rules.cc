#include "service/engine/lists/list_rules.h"

#include "core/base/error.h"
#include "service/engine/limits.h"

namespace gingham {
namespace {

// From this factor on, a boost gets enough candidates to fill the page. A weaker one seldom lifts
// many items that no source offered, and scoring them takes time.
constexpr double kFillingFactor = 10;

}  // namespace

ListRules::ListRules(const Store& store, const LiveModel* live, const ItemRows& items,
                     const Rules& rules)
    : store_(store), live_(live), items_(items), rules_(rules), catalog_(store.catalog().index()) {
  for (const Boost& boost : rules.boosts) {
    CheckWithin(fmt::format("boosts[{}]", boosted_.size()), [&] {
      try {
        boosted_.push_back(SelectItems(store, live, boost.filter));
      } catch (const Error& error) {
        // A run may retire a cluster that a stored scenario names, and its lists must go on.
        if (error.code() != ErrorCode::kNotFound) throw;
        boosted_.emplace_back();
      }
    });
  }
}

bool ListRules::IsBoosted(size_t boost, uint32_t row) const {
  return boosted_[boost] && row != kNewRow &&
         boosted_[boost]->Passes(items_.NumberOf(row),
                                 row < items_.fitted() ? std::optional(row) : std::nullopt);
}

std::function<double(uint32_t)> ListRules::Boosts() const {
  if (boosted_.empty()) return {};
  return [this](uint32_t row) {
    double factor = 1;
    for (size_t i = 0; i < boosted_.size(); ++i)
      factor *= IsBoosted(i, row) ? rules_.boosts[i].factor : 1;
    return factor;
  };
}

// Asking the sources again would double the time of a list, so these are from each boost's leaders.
std::vector<uint32_t> ListRules::BoostedCandidates(const ListPipeline& pipeline,
                                                   std::span<const uint32_t> rows, size_t count,
                                                   const Eligible& eligible) const {
  if (live_ == nullptr) return {};  // Every item is a candidate already.
  std::vector<uint32_t> added;
  for (size_t i = 0; i < boosted_.size(); ++i) {
    const double factor = rules_.boosts[i].factor;
    if (!boosted_[i] || factor <= 1) continue;
    const auto wanted = static_cast<size_t>(
        std::ceil(static_cast<double>(count) * std::min(1.0, factor / kFillingFactor)));
    const size_t found =
        std::ranges::count_if(rows, [&](uint32_t row) { return IsBoosted(i, row); });
    if (found < wanted) {
      std::ranges::copy(pipeline.Likeliest(boosted_[i]->Leaders(), wanted - found, eligible),
                        std::back_inserter(added));
    }
    // The model lacks a product that is new, and that is what a shop promotes.
    std::optional<uint32_t> number = UINT32_MAX;
    for (size_t tries = wanted; tries > 0 && (number = boosted_[i]->PreviousNewcomer(*number));
         --tries) {
      if (const uint32_t row = items_.RowOf(*number); eligible(row)) added.push_back(row);
    }
  }
  std::ranges::sort(added);
  added.erase(std::ranges::unique(added).begin(), added.end());
  return added;
}

Layout ListRules::LayoutFor(const ListFilter& filter, const Eligible& is_offered) const {
  Layout layout{filter.shown().size()};
  for (const uint32_t key : filter.shown().tags()) ++layout.counts[key];
  if (!rules_.caps.empty()) layout.tags_of = [this](uint32_t row) { return CappedTagsOf(row); };
  if (rules_.pins.empty()) return layout;
  const std::shared_ptr<const ItemSelection> available = SelectItems(store_, live_, "");
  for (const auto& [item, position] : rules_.pins) {
    const std::optional<uint32_t> row = items_.Find(item);
    if (row && filter.PassesById(item) && available->Passes(items_.NumberOf(*row)) &&
        is_offered(*row))
      layout.pins.push_back({static_cast<size_t>(position - 1), *row});
  }
  std::ranges::sort(layout.pins, {}, &Layout::Pinned::position);
  return layout;
}

std::span<const uint64_t> ListRules::TagsOf(uint32_t row) const {
  return catalog_->TagsOf(row == kNewRow ? UINT32_MAX : items_.NumberOf(row).value_or(UINT32_MAX));
}

std::vector<CappedTag> ListRules::CappedTagsOf(uint32_t row) const {
  std::vector<CappedTag> capped;
  for (const uint64_t hash : TagsOf(row)) {
    const auto [entry, is_new] = tags_.try_emplace(hash);
    std::optional<CappedTag>& tag = entry->second;
    const std::string name = is_new ? store_.catalog().TagName(hash) : "";
    for (size_t i = 0; is_new && i < rules_.caps.size(); ++i) {
      const auto most = static_cast<uint32_t>(rules_.caps[i].most);
      if (name.starts_with(rules_.caps[i].tag_prefix) && (!tag || most < tag->most))
        tag = {static_cast<uint32_t>(hash), most, i};
    }
    if (tag) capped.push_back(*tag);
  }
  return capped;
}

bool ListRules::HasAnyTag(uint32_t row, std::span<const uint32_t> keys) const {
  return !keys.empty() && std::ranges::any_of(TagsOf(row), [&](uint64_t hash) {
    return std::ranges::binary_search(keys, static_cast<uint32_t>(hash));
  });
}

std::vector<std::string> ListRules::NamesOf(uint32_t row, const Arrangement::Place& place) const {
  if (place.pinned) {
    const auto pin = std::ranges::find(rules_.pins, items_.IdOf(row), &Pin::item);
    return {fmt::format("pins[{}]", pin - rules_.pins.begin())};
  }
  std::vector<std::string> names;
  for (size_t i = 0; i < boosted_.size(); ++i) {
    if (IsBoosted(i, row)) names.push_back(fmt::format("boosts[{}]", i));
  }
  if (place.cap) names.push_back(fmt::format("caps[{}]", *place.cap));
  return names;
}

}  // namespace gingham
