#include "service/engine/lists/list_builder.h"

#include <algorithm>
#include <numeric>

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/lists/variety.h"
#include "service/engine/limits.h"

namespace gingham {
namespace {

size_t CheckedCount(const ListQuery& query) {
  CheckListQuery(query);
  return CheckedLength(query.count, "count", kUsualCount);
}

template <typename T>
void SortAndDropRepeats(std::vector<T>& values) {
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
}

}  // namespace

ListBuilder::ListBuilder(const Store& store, const LiveModel* live, RatingCounts& rating_counts,
                         const ListQuery& query, std::string_view listing)
    : store_(store),
      rating_counts_(rating_counts),
      query_(query),
      count_(CheckedCount(query)),
      filter_(store, live, rating_counts, query, listing) {
  if (live != nullptr) items_.emplace(*live, store, filter_.selection());
}

const ItemRows& ListBuilder::items() const {
  if (!items_) Fail(ErrorCode::kInternal, "a list was ranked without a model");
  return *items_;
}

RankedList ListBuilder::Build(const Kind& kind) const {
  const auto [rows, ids] = query_.allow.empty() ? Gather(kind) : Allowed();
  std::vector<double> scores = kind.scores(rows, ids);
  for (size_t i = 0; i < rows.size(); ++i) {
    if (scores[i] > 0) scores[i] *= filter_.Discount(items().NumberOf(rows[i]));
  }
  Vary(items().live().list_index(), items().trends(), query_.variety, filter_.shown().size(),
       query_.user.empty() ? 0 : HashBytes(query_.user), rows, scores);
  RankedList list;
  std::vector<uint32_t> page = CutPage(ids, scores, list);
  if (query_.explain) {
    for (uint32_t& place : page) place = rows[place];
    const std::vector<Reason> reasons = kind.reasons(page, rows);
    for (size_t i = 0; i < page.size(); ++i)
      list.entries[i].reason = NamedReason(items(), reasons[i]);
  }
  AddRecords(list);
  return list;
}

void ListBuilder::AddRecords(RankedList& list) const {
  if (!query_.include_records) return;
  for (Scored& entry : list.entries) {
    entry.record = store_.catalog().Get(entry.id).value_or(Item{entry.id});
    if (entry.reason && !entry.reason->item.empty())
      entry.reason->title = store_.catalog().TitleOf(entry.reason->item);
  }
}

ListBuilder::Candidates ListBuilder::Allowed() const {
  std::vector<std::string> allowed = query_.allow;
  SortAndDropRepeats(allowed);
  Candidates found;
  for (std::string& id : allowed) {
    const std::optional<uint32_t> row = items().Find(id);
    if (!row || !filter_.Passes(items(), *row)) continue;
    found.rows.push_back(*row);
    found.ids.push_back(std::move(id));
  }
  return found;
}

ListBuilder::Candidates ListBuilder::Gather(const Kind& kind) const {
  const ItemRows& all = items();
  const ItemSelection& selection = filter_.selection();
  const Eligible eligible([&](uint32_t row) { return filter_.Passes(all, row); },
                          selection.few_rows());
  // One more than the page tells whether another follows.
  Candidates found{kind.candidates(PoolFor(count_ + 1, query_.variety), eligible)};
  SortAndDropRepeats(found.rows);
  const std::vector<uint32_t> offered = found.rows;
  // Returns whether the list still needs more.
  const auto fill = [&](uint32_t row) {
    if (found.rows.size() <= count_ && !std::ranges::binary_search(offered, row) && eligible(row))
      found.rows.push_back(row);
    return found.rows.size() <= count_;
  };
  eligible.Scan(all.fitted(), fill);
  for (std::optional<uint32_t> number = UINT32_MAX; number && found.rows.size() <= count_;) {
    number = selection.PreviousNewcomer(*number);
    if (number && !store_.dictionary(Side::kItems).IdOf(*number).empty()) fill(all.RowOf(*number));
  }
  for (const uint32_t row : found.rows) found.ids.push_back(all.IdOf(row));
  return found;
}

std::vector<uint32_t> ListBuilder::CutPage(std::span<const std::string> ids,
                                           std::span<const double> scores, RankedList& list) const {
  std::vector<uint32_t> places(ids.size());
  std::iota(places.begin(), places.end(), 0);
  // An item that was deleted while the list was made has lost its id.
  std::erase_if(places, [&](uint32_t place) { return ids[place].empty(); });
  const bool more = places.size() > count_;
  const size_t count = std::min(count_, places.size());
  std::partial_sort(places.data(), places.data() + count, places.data() + places.size(),
                    [&](uint32_t a, uint32_t b) {
                      return scores[a] > scores[b] || (scores[a] == scores[b] && ids[a] < ids[b]);
                    });
  places.resize(count);
  for (const uint32_t place : places) list.entries.push_back({ids[place], scores[place]});
  if (more) list.next_token = filter_.shown().TokenAfter(list.entries);
  return places;
}

RankedList ListBuilder::MostRated() const {
  const std::vector<uint32_t> counts = rating_counts_.Popularity();
  const absl::flat_hash_set<std::string> allowed(query_.allow.begin(), query_.allow.end());
  std::vector<std::string> ids;
  std::vector<double> scores;
  const Dictionary& dictionary = store_.dictionary(Side::kItems);
  for (uint32_t number = 0, end = dictionary.size(); number < end; ++number) {
    const uint32_t count = number < counts.size() ? counts[number] : 0;
    if ((count == 0 && !filter_.selection().catalog().HasRecord(number)) || !filter_.Passes(number))
      continue;
    std::string id = dictionary.IdOf(number);
    if (!allowed.empty() && !allowed.contains(id)) continue;
    ids.push_back(std::move(id));
    scores.push_back(count * filter_.Discount(number));
  }
  RankedList list;
  CutPage(ids, scores, list);
  for (size_t i = 0; i < list.entries.size() && query_.explain; ++i)
    list.entries[i].reason.emplace();
  AddRecords(list);
  return list;
}

ListReason NamedReason(const ItemRows& items, const Reason& reason) {
  if (reason.kind != Reason::kItem || reason.item == kNewRow) return {reason.kind};
  return items.Exists(reason.item) ? ListReason{reason.kind, items.IdOf(reason.item)}
                                   : ListReason();
}

}  // namespace gingham
