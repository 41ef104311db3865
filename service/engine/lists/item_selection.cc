#include "service/engine/lists/item_selection.h"

#include <bit>

#include "core/base/error.h"
#include "core/base/random.h"
#include "service/engine/lists/filter.h"
#include "service/engine/live/live_model.h"
#include "storage/clock.h"
#include "text/text.h"

namespace gingham {

// Works on all items at once, 64 to a word.
class ItemSelection::Evaluator {
 public:
  Evaluator(const ItemSelection& selection, const Catalog& catalog, std::string_view text)
      : selection_(selection), live_(selection.live_), catalog_(catalog), text_(text) {}

  Bitmap None() const {
    const size_t rows = live_ != nullptr ? live_->model().rosters.items.ids.size() : 0;
    return Bitmap((selection_.blank_ + rows) / 64 + 1);
  }

  // Adds the items that pass.
  void Add(const Filter& filter, Bitmap& bits) const {
    switch (filter.kind) {
      case Filter::kOr:
        for (const Filter& part : filter.parts) Add(part, bits);
        return;
      case Filter::kAnd:
      case Filter::kNot:
        return AddJoined(filter, bits);
      case Filter::kTag:
        return selection_.catalog_->AddTagged(HashBytes(filter.name), bits);
      case Filter::kAnyTag:
        return selection_.catalog_->AddTagged(std::nullopt, bits);
      case Filter::kGroup:
        if (!catalog_.HasNumberName(filter.name)) return AddClusters(filter, Tier::kGroups, bits);
        [[fallthrough]];
      case Filter::kNumber:
        RequireNumber(filter);
        return selection_.catalog_->AddInRange(HashBytes(filter.name), filter.least, filter.most,
                                               bits);
      case Filter::kCluster:
        return AddClusters(filter, Tier::kClusters, bits);
    }
  }

 private:
  void AddJoined(const Filter& filter, Bitmap& bits) const {
    const uint64_t flip = filter.kind == Filter::kNot ? UINT64_MAX : 0;
    if (filter.parts.size() == 1 && flip == 0) return Add(filter.parts[0], bits);
    Bitmap all(bits.size(), UINT64_MAX);
    for (const Filter& part : filter.parts) {
      Bitmap own = None();
      Add(part, own);
      for (size_t i = 0; i < all.size(); ++i) all[i] &= own[i] ^ flip;
    }
    for (size_t i = 0; i < all.size(); ++i) bits[i] |= all[i];
  }

  // A mistyped name would otherwise give an empty list, and no word of why.
  void RequireNumber(const Filter& filter) const {
    if (catalog_.HasNumberName(filter.name)) return;
    std::string fields = "tags, cluster, group";
    for (const std::string& name : catalog_.NumberNames()) {
      if (fields.size() < 300) fields += ", " + Printable(name);
    }
    FailAtPlace(text_, filter.place,
                fmt::format("no item has had a number named {}; the fields are {}",
                            Quote(filter.name), fields));
  }

  void AddClusters(const Filter& filter, Tier tier, Bitmap& bits) const {
    if (live_ == nullptr) RequireModel(nullptr);
    if (filter.least == filter.most && filter.least >= 0 && filter.least < 1e18)
      live_->LabelsIn(Side::kItems, {static_cast<uint64_t>(filter.least), tier});
    const Roster& roster = live_->model().rosters.items;
    std::vector<uint8_t> passes;
    for (uint32_t label = 0; label < roster.clusters.size(); ++label) {
      const auto id = static_cast<double>(roster.IdOf(tier, label));
      passes.push_back(id >= filter.least && id <= filter.most ? 1 : 0);
    }
    for (uint32_t row = 0; row < roster.labels.size(); ++row) {
      if (passes[roster.labels[row]] != 0)
        Set(bits, selection_.PlaceOf(live_->NumberOf(Side::kItems, row), row));
    }
  }

  const ItemSelection& selection_;
  const LiveModel* live_;
  const Catalog& catalog_;
  std::string_view text_;
};

ItemSelection::ItemSelection(const Store& store, const LiveModel* live, std::string_view filter,
                             std::optional<int64_t> now_ms)
    : live_(live),
      catalog_(store.catalog().index()),
      numbers_(store.dictionary(Side::kItems).size()),
      blank_(std::max<size_t>(numbers_, catalog_->numbers())),
      made_ms_(now_ms.value_or(0)) {
  const Filter parsed = ParseFilter(filter);
  if (!parsed.parts.empty() || catalog_->may_withhold()) {
    const Evaluator evaluator(*this, store.catalog(), filter);
    Bitmap withheld = bits_ = evaluator.None();
    evaluator.Add(parsed, bits_);
    if (now_ms) expires_ms_ = catalog_->AddWithheld(*now_ms, withheld);
    for (size_t i = 0; i < bits_.size(); ++i) bits_[i] &= ~withheld[i];
    if (live != nullptr) FindFewRows();
  }
}

void ItemSelection::FindFewRows() {
  const std::vector<uint32_t>& unnumbered = live_->UnnumberedRows(Side::kItems);
  const size_t fitted = live_->model().rosters.items.ids.size();
  const std::span<const uint64_t> words = std::span(bits_).first((numbers_ + 63) / 64);
  size_t count = unnumbered.size();
  for (const uint64_t word : words) count += std::popcount(word);
  if (count > fitted / 16) return;
  Bitmap rows(fitted / 64 + 1);
  const auto for_each = [](std::span<const uint64_t> bits, const auto& visit) {
    for (size_t i = 0; i < bits.size(); ++i) {
      for (uint64_t word = bits[i]; word != 0; word &= word - 1)
        visit(static_cast<uint32_t>(64 * i + std::countr_zero(word)));
    }
  };
  for_each(words, [&](uint32_t number) {
    if (const auto row = number < numbers_ ? live_->RowOf(Side::kItems, number) : std::nullopt)
      Set(rows, *row);
  });
  for (const uint32_t row : unnumbered) Set(rows, row);
  for_each(rows, [&list = few_rows_.emplace()](uint32_t row) { list.push_back(row); });
}

const std::vector<uint32_t>& ItemSelection::Leaders() const {
  constexpr size_t kLeaders = 300;
  std::call_once(leaders_found_, [&] {
    const Eligible passes(
        [&](uint32_t row) { return Passes(live_->NumberOf(Side::kItems, row), row); }, few_rows());
    const SavedTrends& saved = live_->model().lists.trends;
    const float now = live_->model().lists.clock.reading;
    const auto lately = [&](uint32_t row) {
      const auto& [clock, counts] = saved.items[row];
      return saved.timeless
                 ? counts[kAllLikes]
                 : counts[kSlowLikes] * std::exp2(saved.rates[kSlowLikes] * (clock - now));
    };
    const auto bound = [&](uint32_t row) {
      return saved.items[row].counts[saved.timeless ? kAllLikes : kSlowLikes];
    };
    for (const Ranked& item : TopRows(saved.items.size(), kLeaders, bound, lately, passes))
      leaders_.push_back(item.row);
  });
  return leaders_;
}

std::optional<uint32_t> ItemSelection::PreviousNewcomer(uint32_t end) const {
  while (const std::optional<uint32_t> number = live_->PreviousNewcomer(Side::kItems, end)) {
    if (Passes(number)) return number;
    for (end = std::min(*number, numbers_); end > 0 && !Has(bits_, end - 1);)
      end -= end % 64 == 0 && bits_[end / 64 - 1] == 0 ? 64 : 1;
  }
  return std::nullopt;
}

std::shared_ptr<const ItemSelection> SelectionCache::Find(const std::string& filter) const {
  constexpr size_t kMostKept = 256;
  const std::shared_ptr<const CatalogIndex> catalog = store_.catalog().index();
  const int64_t now_ms = NowMs();
  std::unique_lock lock(mutex_);
  if (const auto found = by_filter_.find(filter);
      found != by_filter_.end() && found->second->IsCurrent(catalog.get(), now_ms))
    return found->second;
  lock.unlock();
  auto selection = std::make_shared<const ItemSelection>(store_, &live_, filter, now_ms);
  lock.lock();
  absl::erase_if(by_filter_, [&](const auto& entry) {
    return !entry.second->IsCurrent(catalog.get(), now_ms);
  });
  if (by_filter_.size() >= kMostKept) by_filter_.erase(by_filter_.begin());
  return by_filter_[filter] = std::move(selection);
}

}  // namespace gingham
