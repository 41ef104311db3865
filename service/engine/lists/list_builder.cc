#include "service/engine/lists/list_builder.h"

#include <algorithm>

#include "core/base/random.h"
#include "core/model/ratings.h"
#include "service/engine/limits.h"
#include "service/engine/lists/list_reasons.h"
#include "storage/list_id.h"
#include "storage/user_tags.h"

namespace gingham {
namespace {

size_t CheckedCount(const ListQuery& query) {
  CheckListQuery(query);
  return CheckedLength(query.count, "count", kUsualCount);
}

}  // namespace

ListBuilder::ListBuilder(const Store& store, const LiveModel* live, RatingCounts& rating_counts,
                         const ListQuery& query, std::string_view listing, bool explores,
                         std::function<void()> check_wanted)
    : store_(store),
      live_(live),
      query_(query),
      count_(CheckedCount(query)),
      filter_(store, live, rating_counts, query, listing),
      items_(live, store, rating_counts, filter_.selection()),
      feedback_(live, store, items_, filter_, Mix(HashBytes(listing), HashBytes(query.user)),
                explores ? query.exploration : query.exploration.value_or(0)),
      check_wanted_(std::move(check_wanted)) {}

std::span<const uint64_t> ListBuilder::TagOccasion(bool with_record) {
  const UserTags& stored = store_.user_tags();
  if (const auto user = with_record && !stored.empty()
                            ? store_.dictionary(Side::kUsers).Find(query_.user)
                            : std::nullopt)
    tags_ = stored.TagsOf(*user);
  tags_.insert(tags_.end(), query_.context.begin(), query_.context.end());
  return tag_hashes_ = TagsOfOccasion(HashIds(tags_), {});
}

RankedList ListBuilder::Page(ListPipeline pipeline, const ListContext* context) const {
  pipeline.set_check(check_wanted_);
  // One more than the page tells whether another follows.
  Policy policy = PolicyFor(count_ + 1, context);
  if (context != nullptr) policy.variety = query_.variety;
  policy.seed = query_.user.empty() ? 0 : HashBytes(query_.user);
  policy.spare = 1;
  policy.shown = filter_.shown().size();
  std::vector<uint32_t> rows = query_.allow.empty() ? Gather(pipeline, policy.Pool()) : Allowed();
  policy.precedes = [&](size_t a, size_t b) {
    // The model's rows are in the order of their ids.
    return std::max(rows[a], rows[b]) < items_.fitted()
               ? rows[a] < rows[b]
               : items_.IdOf(rows[a]) < items_.IdOf(rows[b]);
  };
  RankedList list;
  // An item that is deleted while the list is made loses its id, and another takes its place.
  do {
    list.entries = EntriesOf(pipeline.Choose(rows, policy), pipeline, rows);
  } while (
      std::ranges::any_of(list.entries, [](const Scored& entry) { return entry.id.empty(); }) &&
      std::erase_if(rows, [&](uint32_t row) { return items_.IdOf(row).empty(); }) > 0);
  if (list.entries.size() > count_) {
    list.entries.pop_back();
    list.next_token = filter_.shown().TokenAfter(list.entries);
  }
  AddIdAndRecords(list);
  return list;
}

RankedList ListBuilder::Order(std::span<const std::string> ids, ListPipeline pipeline,
                              const ListContext* context) const {
  pipeline.set_check(check_wanted_);
  RankedList list;
  std::vector<uint32_t> rows;
  std::vector<size_t> places;  // Of the known items, among all.
  for (const std::string& id : ids) {
    if (const std::optional<uint32_t> row = items_.Find(id))
      rows.push_back(*row), places.push_back(list.entries.size());
    list.entries.push_back({id});
  }
  const std::vector<Selected> known = pipeline.Choose(rows, PolicyFor(rows.size(), context));
  std::vector<Scored> entries = EntriesOf(known, pipeline, rows);
  for (size_t i = 0; i < known.size(); ++i) {
    Scored& entry = list.entries[places[known[i].place]];
    entry = {std::move(entry.id), entries[i].score, std::move(entries[i].reason)};
  }
  std::ranges::stable_sort(list.entries, std::greater<>(), &Scored::score);
  AddIdAndRecords(list);
  return list;
}

Policy ListBuilder::PolicyFor(size_t count, const ListContext* context) const {
  Policy policy{.count = count, .context = context, .draw = feedback_.Draws()};
  if (filter_.has_impressions()) {
    policy.times_passed_over = [this](uint32_t row) {
      return filter_.TimesPassedOver(items_.NumberOf(row));
    };
  }
  return policy;
}

std::vector<Scored> ListBuilder::EntriesOf(std::span<const Selected> page,
                                           const ListPipeline& pipeline,
                                           std::span<const uint32_t> candidates) const {
  std::vector<Scored> entries;
  std::vector<uint32_t> rows;
  for (const Selected& each : page) {
    entries.push_back({items_.IdOf(each.item), each.score});
    rows.push_back(each.item);
  }
  if (!query_.explain) return entries;
  const std::vector<Reason> reasons = pipeline.Reasons(rows, candidates);
  const ReasonNamer namer(store_, live_, items_, query_, filter_.rated(), tags_, relation_);
  for (size_t i = 0; i < page.size(); ++i)
    entries[i].reason =
        namer.Name(page[i].explores ? Reason{Reason::kExploring} : reasons[i], rows[i]);
  return entries;
}

void ListBuilder::AddIdAndRecords(RankedList& list) const {
  // Once a list's impressions are stored the sequence has moved, so the next list has another id.
  uint64_t serial = Mix(store_.sequence(), HashBytes(query_.user));
  for (const Scored& entry : list.entries) serial = Mix(serial, HashBytes(entry.id));
  list.list_id = ListId{{query_.scenario}, static_cast<uint32_t>(serial)}.ToText();
  if (!query_.include_records) return;
  for (Scored& entry : list.entries) {
    entry.record = store_.catalog().GetBrief(entry.id).value_or(Item{entry.id});
    if (entry.reason && !entry.reason->item.empty())
      entry.reason->title = store_.catalog().TitleOf(entry.reason->item);
  }
}

std::vector<uint32_t> ListBuilder::Allowed() const {
  std::vector<uint32_t> rows;
  for (const std::string& id : query_.allow) {
    const std::optional<uint32_t> row = items_.Find(id);
    if (row && filter_.Passes(items_, *row)) rows.push_back(*row);
  }
  std::ranges::sort(rows);
  rows.erase(std::ranges::unique(rows).begin(), rows.end());
  return rows;
}

std::vector<uint32_t> ListBuilder::Gather(const ListPipeline& pipeline, size_t count) const {
  const ItemSelection& selection = filter_.selection();
  const Eligible eligible([&](uint32_t row) { return filter_.Passes(items_, row); },
                          selection.few_rows());
  std::vector<uint32_t> rows = pipeline.Candidates(count, eligible);
  // The model's items are used up if that is too few for the page, so the newest others follow.
  const auto offered = std::ssize(rows);
  for (std::optional<uint32_t> number = UINT32_MAX; live_ != nullptr && rows.size() <= count_;) {
    number = selection.PreviousNewcomer(*number);
    if (!number) break;
    const uint32_t row = items_.RowOf(*number);
    if (!items_.IdOf(row).empty() &&
        !std::binary_search(rows.begin(), rows.begin() + offered, row) && eligible(row))
      rows.push_back(row);
  }
  return rows;
}

ListPipeline ListBuilder::MostLiked() const {
  const auto likes = [this](uint32_t row) { return feedback_.WorthWithoutModel(row); };
  // It offers them all, since ties go by id and the rules may lower any.
  const auto offer = [this](size_t /*depth*/, const Eligible& eligible) {
    std::vector<Ranked> all;
    for (uint32_t row = 0, end = store_.dictionary(Side::kItems).size(); row < end; ++row) {
      if (eligible(row)) all.push_back({row});
    }
    return all;
  };
  return {{offer, likes}, 0};
}

}  // namespace gingham
