#include <algorithm>

#include "core/fit/totals.h"
#include "core/lists/sources/successors.h"
#include "core/model/orders.h"
#include "core/model/renumbering.h"

namespace gingham {
namespace {

// The counts are taken afresh once they have missed this share of the ratings, which is a quarter
// of the fastest trend's half-life.
constexpr double kMostMissedShare = 1.0 / 4096;

// What the users of one of the reader's parts have changed.
struct Part {
  std::vector<Entry> gone;  // Pairs as they were, of those that have another value now.
  std::vector<Entry> come;
  RatingLog log{.newest_ms = INT64_MIN};
  std::vector<HistoryEntry> histories;
  uint64_t missed = 0;
};

// Reads one user after another into a part.
class ChangeReader {
 public:
  ChangeReader(const RatingReader& reader, const Model& model, Part& part)
      : items_(reader.ids(Side::kItems).size()),
        has_events_(!reader.event_weights().kinds.empty()),
        timed_(model.summary.uses_times),
        horizon_ms_(model.lists.clock.horizon_ms),
        part_(part) {}

  void Add(uint32_t user, std::span<const Interaction> then, std::span<const Interaction> now) {
    AddPairs(user, then, now);
    AddToLog(user, now, timed_ ? horizon_ms_ : INT64_MAX, has_events_, part_.log);
    if (!timed_) return;
    std::vector<HistoryEntry> history = HistoryOf(user, then, now);
    for (const HistoryEntry& entry : history) {
      if (!entry.is_new || entry.time_ms >= horizon_ms_) continue;
      ++part_.missed;
      (has_events_ ? part_.log.interactions : part_.log.log).push_back(entry);
    }
    const auto first = std::ranges::find_if(history, &HistoryEntry::is_new);
    if (first == history.end()) return;
    const size_t skipped = StartOfContext(history, first - history.begin());
    part_.histories.insert(part_.histories.end(), &history[skipped], &history.back() + 1);
  }

 private:
  void AddPairs(uint32_t user, std::span<const Interaction> then,
                std::span<const Interaction> now) {
    std::vector<uint64_t> before;
    std::vector<uint64_t> after;
    AppendSortedWords(then, items_, before);
    AppendSortedWords(now, items_, after);
    const auto add_missing = [&](const auto& words, const auto& others, std::vector<Entry>& pairs) {
      std::vector<uint64_t> missing;
      std::ranges::set_difference(words, others, std::back_inserter(missing));
      for (const uint64_t word : missing)
        pairs.push_back({user, RowOfWord(word), ValueOfWord(word)});
    };
    add_missing(before, after, part_.gone);
    add_missing(after, before, part_.come);
  }

  // In time order. A rating that has been replaced stays in the counts, and so is missed.
  std::vector<HistoryEntry> HistoryOf(uint32_t user, std::span<const Interaction> then,
                                      std::span<const Interaction> now) {
    const auto key_of = [](const Interaction& each) {
      return std::tuple(each.other, each.time_ms, each.event_weight,
                        each.event_weight == 0 ? each.value : 0);
    };
    std::vector<Interaction> known(then.begin(), then.end());
    std::ranges::sort(known, {}, key_of);
    size_t replaced = std::ranges::count_if(
        then, [&](const Interaction& each) { return each.time_ms < horizon_ms_; });
    std::vector<HistoryEntry> history;
    history.reserve(now.size());
    for (size_t first = 0; const Interaction& each : now) {
      const bool is_new = !std::ranges::binary_search(known, key_of(each), {}, key_of);
      replaced -= !is_new && each.time_ms < horizon_ms_ && replaced > 0 ? 1 : 0;
      history.push_back({{{user, each.other, each.value}, each.time_ms, each.event_weight},
                         is_new,
                         history.size() == first,
                         each.is_purchase});
      if (each.is_last) history[std::exchange(first, history.size())].value = each.value;
    }
    part_.missed += replaced;
    std::ranges::stable_sort(history, {}, [](const HistoryEntry& entry) {
      return std::pair(entry.time_ms, entry.item);
    });
    return history;
  }

  // As far back from the first new entry as a successor or an order can reach.
  static size_t StartOfContext(std::span<const HistoryEntry> history, size_t start) {
    size_t pairs = 0;
    for (bool in_order = true; start > 0; --start) {
      in_order = in_order && history[start].time_ms - history[start - 1].time_ms <= kLongestPauseMs;
      if (pairs >= kFarthestSuccessor && !in_order) break;
      pairs += history[start - 1].is_first ? 1 : 0;
    }
    return start;
  }

  size_t items_;
  bool has_events_;
  bool timed_;
  int64_t horizon_ms_;
  Part& part_;
};

std::vector<MemberTotals> TotalsIn(const Model& model, Side side,
                                   std::span<const uint32_t> old_rows,
                                   const Renumbering& renumbering) {
  const Roster& roster = model.rosters[side];
  std::vector<MemberTotals> members(old_rows.size());
  for (size_t row = 0; row < members.size(); ++row) {
    const uint32_t old = old_rows[row];
    if (old == kNoPlace) continue;
    members[row] = {roster.digests[old], model.predictor.degrees[side][old]};
    if (side == Side::kItems) members[row].likes = static_cast<uint32_t>(model.lists.likes[old]);
  }
  for (const auto& [old, degree, changes, digest] : roster.waiting) {
    MemberTotals& member = members[renumbering.NewRow(old)];
    member = {digest, degree, changes, member.likes};
  }
  return members;
}

}  // namespace

std::optional<RatingTotals> CarryTotals(const RatingReader& reader, const Model& model,
                                        const BySide<std::vector<uint32_t>>& old_rows,
                                        const BySide<std::vector<uint32_t>>& labels,
                                        const Monitor& monitor) {
  const ModelSummary& summary = model.summary;
  // With no times, the likes within tags cannot be added to.
  if (model.lists.likes.empty() || (!summary.uses_times && reader.has_user_tags())) return {};
  std::optional<std::vector<bool>> users = reader.UsersChangedSince(summary.sequence);
  if (!users) return {};
  RatingTotals totals{{}, BlockTotals::Of(model), model.values_seen};
  for (const Side side : kSides) {
    const size_t members = model.rosters[side].ids.size();
    if (old_rows[side].size() - std::ranges::count(old_rows[side], kNoPlace) < members) return {};
    const Renumbering renumbering(old_rows[side], members);
    totals.members[side] = TotalsIn(model, side, old_rows[side], renumbering);
    if (side == Side::kItems) continue;
    for (const uint32_t user : model.lists.clock.later_users)
      (*users)[renumbering.NewRow(user)] = true;
  }

  std::vector<Part> parts(RatingReader::kParts);
  ParallelFor(parts.size(), 1, [&](size_t part, size_t /*end*/) {
    monitor.Check();
    ChangeReader changes(reader, model, parts[part]);
    reader.ReadChanges(
        summary.sequence, part, [&](uint32_t user) -> bool { return (*users)[user]; },
        std::bind_front(&ChangeReader::Add, &changes));
  });

  const auto count = [&](const Entry& pair, int times) {
    for (const Side side : kSides) {
      MemberTotals& member = totals.members[side][pair[side]];
      member.digest +=
          times * RatingDigest(reader.hashes(Other(side))[pair[Other(side)]], pair.value);
      member.degree += times;
      member.recent += times > 0 ? 1 : 0;
    }
    totals.members.items[pair.item].likes += model.predictor.scale.IsLike(pair.value) ? times : 0;
    totals.blocks.Add({labels.users[pair.user], labels.items[pair.item]}, pair.value, times);
  };
  RatingTotals::Carried carried{std::move(*users), {}, model.lists.clock.missed};
  for (Part& part : parts) {
    // A stray value may have been put right, and only a count of all can tell if it was the last.
    if (!summary.warning.empty() && !part.gone.empty()) return {};
    for (const Entry& pair : part.gone) count(pair, -1);
    for (const Entry& pair : part.come) count(pair, 1), Widen(pair.value, totals.values);
    carried.missed += part.missed;
    std::ranges::copy(std::exchange(part.histories, {}), std::back_inserter(carried.histories));
    totals.log_parts.push_back(std::move(part.log));
  }
  if (static_cast<double>(carried.missed) > kMostMissedShare * summary.shape.ratings) return {};
  std::ranges::stable_sort(carried.histories, {}, &Entry::user);
  totals.carried = std::move(carried);
  return totals;
}

}  // namespace gingham
