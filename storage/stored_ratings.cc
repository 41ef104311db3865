#include "storage/stored_ratings.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/fit/event_weights.h"
#include "core/model/ratings.h"
#include "storage/feedback/outcomes.h"
#include "storage/interactions.h"
#include "storage/user_tags.h"

namespace gingham {

StoredRatings::StoredRatings(const Store& store, View view, std::span<const EventKind> given,
                             Monitor& monitor)
    : StoredRatings(store, std::move(view), EventWeights()) {
  weights_ = WeighEvents(given, monitor);
  rule_ = {kinds_, weights_};
}

StoredRatings::StoredRatings(const Store& store, View view, EventWeights weights)
    : store_(store),
      view_(std::move(view)),
      kinds_(*store.event_kinds()),
      weights_(std::move(weights)),
      rule_(kinds_, weights_) {
  ParallelFor(kSides.size(), 1, [&](size_t i, size_t /*end*/) {
    const Side side = kSides[i];
    rows_[side] = SortIds(store.dictionary(side).Ids(view_.numbers(side)), ids_[side]);
    hashes_[side] = HashIds(ids_[side]);
  });
}

EventWeights StoredRatings::WeighEvents(std::span<const EventKind> given, Monitor& monitor) const {
  // Neither the numbers of members nor those of kinds may matter, since replicas' differ.
  std::vector<std::string> names;
  const std::vector<uint32_t> kind_places = SortIds(kinds_, names);
  const uint64_t stride = std::bit_floor(1 + ids_.users.size() / 16384);
  const EventRule as_given(kinds_, {}, given);
  std::vector<SampledEvent> events;
  for (uint32_t number = 0; number < rows_.users.size() && !kinds_.empty(); ++number) {
    const uint32_t user = rows_.users[number];
    if (user == kNoPlace || hashes_.users[user] % stride != 0) continue;
    monitor.Check();
    Row row = view_.RowOf(Side::kUsers, number);
    std::erase_if(row, [&](const Cell& cell) { return as_given.IsImpression(cell.update.event); });
    const std::span<const Cell> own = EventsIn(row);
    for (const auto& [other, update] : own.last(std::min<size_t>(own.size(), 2000))) {
      if (rows_.items[other] == kNoPlace) continue;
      events.push_back({user, rows_.items[other],
                        static_cast<uint8_t>(kind_places[update.event - 1] + 1), update.value});
    }
  }
  return LearnEventWeights(names, std::move(events), given, monitor);
}

void StoredRatings::Decode(Side side, const Row& cells,
                           std::vector<Interaction>& interactions) const {
  ReadInteractions(cells, rule_, interactions);
  const uint32_t* others = rows_[Other(side)].data();
  for (Interaction& each : interactions) each.other = others[each.other];
  std::erase_if(interactions, [](const Interaction& each) { return each.other == kNoPlace; });
}

void StoredRatings::Read(Side side, size_t part, const Wanted& wanted, const Visit& visit) const {
  std::vector<Interaction> interactions;
  ForEachRow(side, part, wanted, [&](uint32_t number, const Row& cells) {
    Decode(side, cells, interactions);
    if (!interactions.empty()) visit(rows_[side][number], interactions);
  });
}

std::optional<std::vector<bool>> StoredRatings::UsersChangedSince(uint64_t sequence) const {
  if (store_.LastErase() > sequence || !view_.Earlier(sequence)) return std::nullopt;
  std::vector<bool> changed(ids_.users.size());
  for (const uint32_t number : store_.ChangedSince(Side::kUsers, sequence, view_)) {
    if (rows_.users[number] != kNoPlace) changed[rows_.users[number]] = true;
  }
  return changed;
}

void StoredRatings::ReadChanges(uint64_t sequence, size_t part, const Wanted& wanted,
                                const VisitChange& visit) const {
  const View earlier = view_.Earlier(sequence).value_or(view_);
  std::vector<Interaction> then;
  std::vector<Interaction> now;
  ForEachRow(Side::kUsers, part, wanted, [&](uint32_t number, const Row& cells) {
    Decode(Side::kUsers, earlier.RowOf(Side::kUsers, number), then);
    Decode(Side::kUsers, cells, now);
    visit(rows_.users[number], then, now);
  });
}

bool StoredRatings::has_impressions() const { return rule_.has_impressions(); }

void StoredRatings::ReadShowings(size_t part, const Wanted& wanted,
                                 const VisitShowings& visit) const {
  ForEachRow(Side::kUsers, part, wanted, [&](uint32_t number, const Row& cells) {
    std::vector<Showing> showings = ShowingsIn(cells, rule_);
    for (Showing& each : showings) each.item = rows_.items[each.item];
    std::erase_if(showings, [](const Showing& each) { return each.item == kNoPlace; });
    if (!showings.empty()) visit(rows_.users[number], showings);
  });
}

std::pair<uint32_t, uint32_t> StoredRatings::BoundsOf(Side side, size_t part) const {
  return {rows_[side].size() * part / kParts, rows_[side].size() * (part + 1) / kParts};
}

void StoredRatings::ForEachRow(Side side, size_t part, const Wanted& wanted,
                               const std::function<void(uint32_t, const Row&)>& visit) const {
  const std::vector<uint32_t>& rows = rows_[side];
  const auto [begin, end] = BoundsOf(side, part);
  const auto is_wanted = [&](uint32_t number) {
    return rows[number] != kNoPlace && wanted(rows[number]);
  };
  std::vector<uint32_t> numbers;
  for (uint32_t number = begin; number < end; ++number) {
    if (is_wanted(number)) numbers.push_back(number);
  }
  // A scan is quicker for each row, but makes RocksDB join the parts of the unwanted rows too.
  if (2 * numbers.size() > end - begin) return view_.ForEachRow(side, begin, end, visit, is_wanted);
  for (const uint32_t number : numbers) visit(number, view_.RowOf(side, number));
}

void StoredRatings::Keep(Side side, std::span<const uint32_t> rows) {
  std::vector<uint32_t> new_rows(ids_[side].size(), kNoPlace);
  for (uint32_t row = 0; row < rows.size(); ++row) {
    new_rows[rows[row]] = row;
    ids_[side][row].swap(ids_[side][rows[row]]);
    hashes_[side][row] = hashes_[side][rows[row]];
  }
  ids_[side].resize(rows.size());
  hashes_[side].resize(rows.size());
  for (uint32_t& row : rows_[side]) row = row == kNoPlace ? kNoPlace : new_rows[row];
}

std::vector<std::vector<uint64_t>> StoredRatings::TagsOf(std::span<const std::string> items) const {
  const std::shared_ptr<const CatalogIndex> index = store_.catalog().index();
  std::vector<std::vector<uint64_t>> tags;
  for (size_t row = 0; row < items.size() && index->records() > 0; ++row) {
    const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(items[row]);
    if (!number || index->TagsOf(*number).empty()) continue;
    tags.resize(items.size());
    tags[row].assign(index->TagsOf(*number).begin(), index->TagsOf(*number).end());
  }
  return tags;
}

FitDescriptions StoredRatings::DescriptionsOf(std::span<const std::string> items) const {
  std::shared_ptr<const DescriptionIndex> index = store_.catalog().descriptions();
  if (index->empty()) return {};
  std::vector<uint32_t> numbers;
  numbers.reserve(items.size());
  for (const std::string& id : items)
    numbers.push_back(store_.dictionary(Side::kItems).Find(id).value_or(kNoPlace));
  return {std::move(index), std::move(numbers)};
}

bool StoredRatings::has_user_tags() const { return !store_.user_tags().empty(); }

RatingReader::TagsByUser StoredRatings::ReadUserTags(size_t part) const {
  TagsByUser tagged;
  const auto take = [&](uint32_t number, uint64_t context, const std::vector<std::string>& tags) {
    if (rows_.users[number] == kNoPlace) return;
    OwnTags& own = tagged[rows_.users[number]];
    (context == 0 ? own.record : own.contexts[ContextKeyOf(context)]) = HashIds(tags);
  };
  const auto [begin, end] = BoundsOf(Side::kUsers, part);
  store_.user_tags().ForEach(begin, end, take);
  return tagged;
}

bool StoredRatings::HasComeBack(Side side, uint32_t row, uint32_t ids_seen) const {
  return store_.dictionary(side).WasErasedSince(ids_[side][row], ids_seen);
}

}  // namespace gingham
