#include "service/engine/lists/list_builder.h"

#include <algorithm>

#include "core/base/random.h"
#include "core/lists/trend_list.h"
#include "core/model/ratings.h"
#include "service/engine/limits.h"
#include "service/engine/lists/list_reasons.h"
#include "storage/list_id.h"
#include "storage/user_tags.h"

namespace gingham {

ListBuilder::ListBuilder(const Store& store, const LiveModel* live, RatingCounts& rating_counts,
                         const ListQuery& query, std::string_view listing, bool explores,
                         std::function<void()> check_wanted)
    : store_(store),
      live_(live),
      query_(Settle(query, store)),
      count_(CheckedLength(query_.count, "count", kUsualCount)),
      filter_(store, live, rating_counts, query_, listing),
      items_(live, store, rating_counts, filter_.selection()),
      rules_(store, live, items_, query_.rules),
      feedback_(
          live, store, items_, filter_, Mix(HashBytes(listing), HashBytes(query_.user)),
          explores && !query_.is_holdout ? query_.exploration : query_.exploration.value_or(0)),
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
  return WithPipeline(std::move(pipeline), context, std::bind_front(&ListBuilder::MakePage, this));
}

RankedList ListBuilder::Order(std::span<const std::string> ids, ListPipeline pipeline,
                              const ListContext* context) const {
  return WithPipeline(std::move(pipeline), context,
                      std::bind_front(&ListBuilder::MakeOrder, this, ids));
}

RankedList ListBuilder::WithPipeline(ListPipeline pipeline, const ListContext* context,
                                     const Make& make) const {
  const auto run = [&](ListPipeline own, const ListContext* own_context) {
    own.set_check(check_wanted_);
    RankedList list = make(own, own_context);
    AddIdAndRecords(list);
    return list;
  };
  if (!query_.is_holdout || live_ == nullptr) return run(std::move(pipeline), context);
  const ListContext everyone = items_.context();
  return run(TrendingItems(everyone), &everyone);
}

RankedList ListBuilder::MakePage(const ListPipeline& pipeline, const ListContext* context) const {
  Policy policy = PolicyFor(count_ + 1, context);
  if (context != nullptr) policy.variety = query_.variety;
  policy.seed = query_.user.empty() ? 0 : HashBytes(query_.user);
  policy.shown = filter_.shown().size();
  // An item that is deleted while the list is made loses its id, and another takes its place.
  for (absl::flat_hash_set<uint32_t> deleted;;) {
    const Layout layout = rules_.LayoutFor(filter_, Eligible::All());
    std::vector<uint32_t> rows;
    std::vector<Placed> page = Place(pipeline, policy, layout, deleted, rows);
    const bool has_more = page.size() > count_;
    if (has_more) page.pop_back();
    RankedList list{EntriesOf(page, pipeline, rows)};
    const size_t before = deleted.size();
    for (size_t i = 0; i < page.size(); ++i) {
      if (list.entries[i].id.empty()) deleted.insert(page[i].selected.item);
    }
    if (deleted.size() > before) continue;
    std::vector<uint32_t> tags;
    for (size_t i = 0; layout.tags_of && i < page.size(); ++i) {
      for (const CappedTag& tag : layout.tags_of(page[i].selected.item)) tags.push_back(tag.key);
    }
    if (has_more) list.next_token = filter_.shown().TokenAfter(list.entries, tags);
    return list;
  }
}

std::vector<ListBuilder::Placed> ListBuilder::Place(const ListPipeline& pipeline, Policy policy,
                                                    const Layout& layout,
                                                    absl::flat_hash_set<uint32_t> taken,
                                                    std::vector<uint32_t>& rows) const {
  for (const Layout::Pinned& pin : layout.pins) taken.insert(pin.item);
  Arrangement arranged;
  const Eligible eligible(
      [&](uint32_t row) {
        return (taken.empty() || !taken.contains(row)) && filter_.Passes(items_, row) &&
               !rules_.HasAnyTag(row, arranged.full_tags);
      },
      filter_.selection().few_rows());
  const std::optional<std::vector<uint32_t>> named = Named(eligible);
  rows = named ? *named : Gather(pipeline, policy.Pool(), eligible);
  if (!named && !query_.rules.boosts.empty()) {
    taken.insert(rows.begin(), rows.end());
    std::ranges::copy(rules_.BoostedCandidates(pipeline, rows, count_, eligible),
                      std::back_inserter(rows));
  }
  std::vector<double> scores = pipeline.Scores(rows);
  policy.precedes = [&](size_t a, size_t b) {
    // The model's rows are in the order of their ids.
    return std::max(rows[a], rows[b]) < items_.fitted()
               ? rows[a] < rows[b]
               : items_.IdOf(rows[a]) < items_.IdOf(rows[b]);
  };
  // Caps may hold back any number of items. So more of the candidates are put in order, and when
  // those run out more are found, until the page is full.
  std::vector<Selected> ordered;
  for (;; policy.count *= 2) {
    policy.spare = policy.count - count_;
    ordered = Select(rows, scores, policy);
    std::vector<uint32_t> in_order(ordered.size());
    std::ranges::transform(ordered, in_order.begin(), &Selected::item);
    arranged = Arrange(in_order, count_ + 1, layout);
    if (!arranged.ran_out || arranged.held_back.empty()) break;
    if (ordered.size() < rows.size()) continue;
    if (named) break;
    taken.insert(rows.begin(), rows.end());
    const std::vector<uint32_t> more = Gather(pipeline, count_ + 1, eligible);
    if (more.empty()) break;
    std::ranges::copy(more, std::back_inserter(rows));
    std::ranges::copy(pipeline.Scores(more), std::back_inserter(scores));
    policy.count = rows.size();
  }
  std::vector<uint32_t> pinned;  // They are the first of the layout's, in order.
  for (const Arrangement::Place& place : arranged.page) {
    if (place.pinned) pinned.push_back(layout.pins[place.index].item);
  }
  const std::vector<double> of_pinned = pipeline.Scores(pinned);
  std::vector<Placed> page;
  for (const Arrangement::Place& place : arranged.page) {
    const size_t i = place.index;
    page.push_back({place.pinned ? Selected{0, pinned[i], of_pinned[i]} : ordered[i], place});
  }
  return page;
}

RankedList ListBuilder::MakeOrder(std::span<const std::string> ids, const ListPipeline& pipeline,
                                  const ListContext* context) const {
  std::vector<Selected> all;
  std::vector<uint32_t> rows;
  std::vector<size_t> places;  // Of the known items, among all.
  for (const std::string& id : ids) {
    if (const std::optional<uint32_t> row = items_.Find(id))
      rows.push_back(*row), places.push_back(all.size());
    all.push_back({all.size(), kNewRow});
  }
  for (Selected known : pipeline.Choose(rows, PolicyFor(rows.size(), context)))
    known.place = places[known.place], all[known.place] = known;
  std::ranges::stable_sort(all, std::greater<>(), &Selected::score);

  const Layout layout = rules_.LayoutFor(
      filter_, [&](uint32_t row) { return std::ranges::find(rows, row) != rows.end(); });
  std::vector<Selected> pinned;
  for (const Layout::Pinned& pin : layout.pins) {
    const auto found = std::ranges::find(all, pin.item, &Selected::item);
    pinned.push_back(*found);
    all.erase(found);
  }
  const auto unwanted = std::ranges::stable_partition(all, [&](const Selected& each) {
    if (!query_.only_seen && query_.rules.exclude_kinds.empty()) return true;
    return each.item == kNewRow ? !query_.only_seen : filter_.PassesAsMet(items_, each.item);
  });
  std::vector<uint32_t> wanted(all.size() - unwanted.size());
  std::ranges::transform(all.begin(), unwanted.begin(), wanted.begin(), &Selected::item);
  const Arrangement arranged = Arrange(wanted, ids.size(), layout);

  // What a list would leave out follows the rest, and the pins keep their places among them all.
  std::vector<Arrangement::Place> order;
  std::ranges::remove_copy_if(arranged.page, std::back_inserter(order),
                              &Arrangement::Place::pinned);
  for (Arrangement::Place& place : order) place.cap.reset();
  std::ranges::copy(arranged.held_back, std::back_inserter(order));
  for (size_t i = wanted.size(); i < all.size(); ++i) order.push_back({i});
  for (size_t i = 0; i < pinned.size(); ++i) {
    const auto place = static_cast<std::ptrdiff_t>(std::min(order.size(), layout.pins[i].position));
    order.insert(order.begin() + place, {i, true});
  }
  std::vector<Placed> page;
  page.reserve(order.size());
  for (const Arrangement::Place& place : order)
    page.push_back({(place.pinned ? pinned : all)[place.index], place});
  RankedList list{EntriesOf(page, pipeline, rows)};
  for (size_t i = 0; i < page.size(); ++i) list.entries[i].id = ids[page[i].selected.place];
  return list;
}

Policy ListBuilder::PolicyFor(size_t count, const ListContext* context) const {
  Policy policy{
      .count = count, .context = context, .draw = feedback_.Draws(), .boost = rules_.Boosts()};
  if (filter_.has_impressions()) {
    policy.times_passed_over = [this](uint32_t row) {
      return filter_.TimesPassedOver(items_.NumberOf(row));
    };
  }
  return policy;
}

std::vector<Scored> ListBuilder::EntriesOf(std::span<const Placed> page,
                                           const ListPipeline& pipeline,
                                           std::span<const uint32_t> candidates) const {
  std::vector<Scored> entries;
  std::vector<uint32_t> rows;  // Without those of unknown items.
  for (const auto& [selected, place] : page) {
    const bool is_known = selected.item != kNewRow;
    entries.push_back({is_known ? items_.IdOf(selected.item) : "", selected.score});
    if (is_known) rows.push_back(selected.item);
  }
  if (!query_.explain) return entries;
  const std::vector<Reason> reasons = pipeline.Reasons(rows, candidates);
  const ReasonNamer namer(store_, live_, items_, query_, filter_.rated(), tags_, relation_);
  for (size_t i = 0, known = 0; i < page.size(); ++i) {
    const auto& [selected, place] = page[i];
    if (selected.item == kNewRow) continue;
    Reason reason = reasons[known++];
    if (selected.explores) reason = {Reason::kExploring};
    if (place.pinned) reason = {Reason::kPinned};
    entries[i].reason = namer.Name(reason, selected.item);
    entries[i].rules = rules_.NamesOf(selected.item, place);
  }
  return entries;
}

void ListBuilder::AddIdAndRecords(RankedList& list) const {
  // Once a list's impressions are stored the sequence has moved, so the next list has another id.
  uint64_t serial = Mix(store_.sequence(), HashBytes(query_.user));
  for (const Scored& entry : list.entries) serial = Mix(serial, HashBytes(entry.id));
  list.list_id = ListId{{query_.scenario, query_.variant}, static_cast<uint32_t>(serial)}.ToText();
  list.variant = query_.variant;
  if (!query_.include_records) return;
  for (Scored& entry : list.entries) {
    entry.record = store_.catalog().GetBrief(entry.id).value_or(Item{entry.id});
    if (entry.reason && !entry.reason->item.empty())
      entry.reason->title = store_.catalog().TitleOf(entry.reason->item);
  }
}

std::optional<std::vector<uint32_t>> ListBuilder::Named(const Eligible& eligible) const {
  if (query_.allow.empty() && !query_.only_seen) return std::nullopt;
  std::vector<uint32_t> rows;
  if (query_.allow.empty()) rows = filter_.Met(items_);
  for (const std::string& id : query_.allow) {
    if (const std::optional<uint32_t> row = items_.Find(id)) rows.push_back(*row);
  }
  std::erase_if(rows, std::not_fn(eligible));
  std::ranges::sort(rows);
  rows.erase(std::ranges::unique(rows).begin(), rows.end());
  return rows;
}

std::vector<uint32_t> ListBuilder::Gather(const ListPipeline& pipeline, size_t count,
                                          const Eligible& eligible) const {
  std::vector<uint32_t> rows = pipeline.Candidates(count, eligible);
  // The model's items are used up if that is too few for the page, so the newest others follow.
  const auto offered = std::ssize(rows);
  for (std::optional<uint32_t> number = UINT32_MAX; live_ != nullptr && rows.size() <= count_;) {
    number = filter_.selection().PreviousNewcomer(*number);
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
