#include "core/fit/update.h"

#include <algorithm>
#include <mutex>

#include "core/descriptions/described_prior.h"
#include "core/feedback/response_fit.h"
#include "core/fit/describe.h"
#include "core/fit/list_fit.h"
#include "core/fit/totals.h"
#include "core/model/remove_members.h"
#include "core/predict/member_solver.h"
#include "core/replay/predictions.h"

namespace gingham {
namespace {

constexpr double kMostRedescribedShare = 0.1;

// A member is always fitted again once this share of its ratings has changed. Other changed members
// are too, as far as a budget of ratings for each side allows.
constexpr float kUrgentShare = 1.0F / 16;
constexpr uint64_t kLeastBudget = 250'000;
constexpr uint64_t kRatingsForEachOfBudget = 64;

constexpr double kMostPatchedChanges = 2048;

using Chosen = std::vector<bool>;  // By row.

class Updater {
 public:
  // Finds the totals. `base` is the model that Adopt will be given.
  Updater(const Model& base, RatingReader& reader, int64_t log_start_ms, bool same_store,
          Monitor& monitor)
      : reader_(reader),
        monitor_(monitor),
        old_rows_(MatchToModel(base, same_store)),
        totals_(FindTotals(base, log_start_ms, same_store)) {
    BySide<std::vector<uint32_t>> new_rows;
    for (const Side side : kSides) new_rows[side] = DropUnrated(side);
    log_ = JoinLogs(std::move(totals_.log_parts), new_rows, nullptr);
    for (const MemberTotals& user : totals_.members.users) ratings_ += user.degree;
    if (totals_.carried) {
      for (HistoryEntry& entry : totals_.carried->histories)
        entry.user = new_rows.users[entry.user], entry.item = new_rows.items[entry.item];
      log_.newest_ms = std::max(log_.newest_ms, base.lists.clock.horizon_ms - 1);
    }
    log_.occasion_tags = {reader,       {reader.ids(Side::kUsers), reader.ids(Side::kItems)},
                          log_start_ms, static_cast<double>(ratings_),
                          monitor,      totals_.carried ? totals_.carried->users : Chosen()};
    descriptions_ = reader.DescriptionsOf(reader.ids(Side::kItems));
  }

  const ValuesSeen& values() const { return totals_.values; }

  // The share of the members that were in `base`, and whose records say something else now.
  double RedescribedShare(Side side, const Model& base) const {
    const auto digest = [](const std::vector<uint32_t>& digests, size_t row) {
      return digests.empty() ? 0 : digests[row];
    };
    const std::vector<uint32_t>& old_rows = old_rows_[side];
    double changed = 0;
    for (size_t row = 0; row < old_rows.size(); ++row) {
      if (old_rows[row] != kNoPlace &&
          digest(base.lists.records[side], old_rows[row]) != digest(Records(side), row))
        ++changed;
    }
    return changed / static_cast<double>(old_rows.size());
  }

  // Gives the model the reader's rows. New members start as one with no ratings would.
  void Adopt(Model model) {
    model_ = std::move(model);
    Predictor& predictor = model_.predictor;
    const BySide<Placement> blanks = [&]() -> BySide<Placement> {
      const FoldIn fold_in(predictor, {});
      return {fold_in.Place(Side::kUsers, {}), fold_in.Place(Side::kItems, {})};
    }();
    for (const Side side : kSides) {
      RenumberMembers(side, old_rows_[side], model_);
      for (size_t row = 0; row < old_rows_[side].size(); ++row) {
        if (old_rows_[side][row] != kNoPlace) continue;
        model_.rosters[side].ids[row] = reader_.ids(side)[row];
        blanks[side].WriteTo(side, row, predictor);
      }
    }
  }

  // See VoteLimit.
  void MarkNewUsersProvisional() {
    std::vector<uint8_t>& provisional = model_.predictor.provisional;
    provisional.resize(old_rows_.users.size());
    for (size_t row = 0; row < provisional.size(); ++row) {
      if (old_rows_.users[row] == kNoPlace) provisional[row] = 1;
    }
  }

  Chosen Everyone(Side side) const { return Chosen(old_rows_[side].size(), true); }

  // The members whose ratings differ from those of their last fit, most changed first.
  Chosen Changed(Side side) const {
    const std::vector<MemberTotals>& members = totals_.members[side];
    std::vector<Ranked> changed;
    for (uint32_t row = 0; row < members.size(); ++row) {
      const MemberTotals& now = members[row];
      if (now.digest == model_.rosters[side].digests[row]) continue;
      const auto [fewer, more] = std::minmax(now.degree, model_.predictor.degrees[side][row]);
      const uint32_t changes = std::max({1U, more - fewer, now.recent});
      changed.push_back({row, static_cast<float>(changes) / static_cast<float>(more)});
    }
    std::ranges::sort(changed, Better());
    const uint64_t budget = std::max(kLeastBudget, ratings_ / kRatingsForEachOfBudget);
    Chosen chosen(members.size());
    uint64_t spent = 0;
    for (const auto& [row, share] : changed) {
      if (share < kUrgentShare && spent >= budget) break;
      chosen[row] = true;
      spent += members[row].degree;
    }
    return chosen;
  }

  void Refit(Side side, const Chosen& chosen) {
    const FoldIn fold_in(model_.predictor, Oriented(side, true, false));
    if (side == Side::kItems) refitted_items_ = chosen;
    std::mutex mutex;
    size_t done = 0;
    ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
      MemberSolver solver(fold_in, side);
      BlockTotals moves(model_);
      std::vector<uint64_t> words;
      std::vector<KnownRating> ratings;
      const auto fit = [&](uint32_t row, std::span<const Interaction> interactions) {
        monitor_.Check();
        words.clear();
        AppendSortedWords(interactions, old_rows_[Other(side)].size(), words);
        ratings.resize(words.size());
        std::ranges::transform(words, ratings.begin(), [](uint64_t word) {
          return KnownRating{RowOfWord(word), ValueOfWord(word)};
        });
        solver.Refit(row, ratings, PeriodsOf(interactions, ratings.size()), model_.predictor);
        Relabel(side, row, words, moves);
      };
      reader_.Read(side, part, [&](uint32_t row) { return chosen[row]; }, fit);
      const std::lock_guard lock(mutex);
      totals_.blocks.Add(moves);
      monitor_.Report(static_cast<double>(++done), RatingReader::kParts);
    });
  }

  // `users` may be null unless the totals were carried forward.
  Model Finish(const UserSample* users) {
    monitor_.Enter("describe");
    LeanOnDescriptions();
    RoundIfLarge(model_);
    model_.values_seen = totals_.values;
    model_.blocks = totals_.blocks.blocks();
    model_.lists.records = {Records(Side::kUsers), Records(Side::kItems)};
    for (const Side side : kSides) NoteWaiting(side);
    Summarize(ratings_, model_);

    monitor_.Enter("sources");
    if (!model_.summary.uses_times) log_.log = log_.interactions = {};
    RatingChanges changes{reader_, refitted_items_};
    if (totals_.carried) {
      changes.histories = totals_.carried->histories;
      model_.lists.clock.missed = totals_.carried->missed;
      if (model_.summary.uses_times) CarryDrift(users->LatelyMs(), totals_.carried->users);
    } else {
      FitDrift(log_.log, ratings_, model_.predictor);
    }
    std::vector<float> likes;
    for (const MemberTotals& item : totals_.members.items)
      likes.push_back(static_cast<float>(item.likes));
    FinishLists(log_, likes, nullptr, &changes, model_, monitor_);
    return std::move(model_);
  }

 private:
  RatingTotals FindTotals(const Model& base, int64_t log_start_ms, bool same_store) const {
    const BySide<std::vector<uint32_t>> labels = LabelsIn(base);
    std::optional<RatingTotals> carried =
        same_store ? CarryTotals(reader_, base, old_rows_, labels, monitor_) : std::nullopt;
    return carried ? std::move(*carried)
                   : CountTotals(reader_, base, labels, log_start_ms, monitor_);
  }

  void NoteWaiting(Side side) {
    Roster& roster = model_.rosters[side];
    roster.waiting.clear();
    for (uint32_t row = 0; row < roster.ids.size(); ++row) {
      const MemberTotals& now = totals_.members[side][row];
      if (now.digest != roster.digests[row])
        roster.waiting.push_back({row, now.degree, now.recent, now.digest});
    }
  }

  // Members who are no longer recent lose their drift, and those that were read get theirs afresh.
  void CarryDrift(int64_t lately_ms, const Chosen& users) {
    Predictor& predictor = model_.predictor;
    predictor.lately_ms = lately_ms;
    if (predictor.drift.users.empty()) return;
    const ListModel& lists = model_.lists;
    const float lately = TrendClock(lists.clock).At(lately_ms);
    Chosen uncounted(predictor.drift.items.size());
    for (const TimedEntry& entry : log_.Interactions()) uncounted[entry.item] = true;
    for (size_t user = 0; user < users.size(); ++user) {
      if (lists.clock.users[user].clock < lately) predictor.drift.users[user] = {};
    }
    for (size_t item = 0; item < uncounted.size(); ++item) {
      if (!uncounted[item] && lists.trends.items[item].clock < lately)
        predictor.drift.items[item] = {};
    }
    RefreshDrift(reader_, {users, refitted_items_}, predictor, monitor_);
  }

  const std::vector<uint32_t>& Records(Side side) const {
    return side == Side::kUsers ? log_.occasion_tags.digests() : descriptions_.digests();
  }

  // For the items that were fitted again.
  void LeanOnDescriptions() {
    const std::optional<Descriptions> descriptions = descriptions_.ByRow();
    if (!descriptions) return;
    std::vector<uint32_t> items;
    for (uint32_t item = 0; item < refitted_items_.size(); ++item) {
      if (refitted_items_[item]) items.push_back(item);
    }
    Predictor& predictor = model_.predictor;
    Chosen moved(refitted_items_.size());
    for (const uint32_t item :
         ApplyDescribedPriors(std::move(items), *descriptions, predictor, monitor_))
      moved[item] = ArgMax(predictor.posterior.items[item]) != model_.rosters.items.labels[item];
    std::vector<uint64_t> words;
    const auto relabel = [&](uint32_t item, std::span<const Interaction> interactions) {
      monitor_.Check();
      words.clear();
      AppendSortedWords(interactions, old_rows_.users.size(), words);
      Relabel(Side::kItems, item, words, totals_.blocks);
    };
    for (size_t part = 0; part < RatingReader::kParts; ++part)
      reader_.Read(Side::kItems, part, [&](uint32_t item) { return moved[item]; }, relabel);
  }

  // For each of the reader's rows, the model's, or kNoPlace.
  BySide<std::vector<uint32_t>> MatchToModel(const Model& model, bool same_store) const {
    BySide<std::vector<uint32_t>> rows;
    for (const Side side : kSides) {
      for (const auto& old : MatchRows(reader_.ids(side), model.rosters[side].ids)) {
        const auto row = static_cast<uint32_t>(rows[side].size());
        const bool is_new =
            !old || (same_store && reader_.HasComeBack(side, row, model.summary.ids_seen[side]));
        rows[side].push_back(is_new ? kNoPlace : *old);
      }
    }
    return rows;
  }

  // A new member counts in the first cluster until it is fitted.
  BySide<std::vector<uint32_t>> LabelsIn(const Model& model) const {
    BySide<std::vector<uint32_t>> labels = old_rows_;
    for (const Side side : kSides) {
      for (uint32_t& row : labels[side])
        row = row == kNoPlace ? 0 : model.rosters[side].labels[row];
    }
    return labels;
  }

  // Returns the new row of each member that stays.
  std::vector<uint32_t> DropUnrated(Side side) {
    std::vector<MemberTotals>& members = totals_.members[side];
    std::vector<uint32_t> kept;
    std::vector<uint32_t> new_rows(members.size());
    for (uint32_t row = 0; row < members.size(); ++row) {
      if (members[row].degree == 0) continue;
      new_rows[row] = static_cast<uint32_t>(kept.size());
      members[kept.size()] = members[row];
      old_rows_[side][kept.size()] = old_rows_[side][row];
      if (side == Side::kUsers && totals_.carried)
        totals_.carried->users[kept.size()] = totals_.carried->users[row];
      kept.push_back(row);
    }
    members.resize(kept.size());
    old_rows_[side].resize(kept.size());
    if (side == Side::kUsers && totals_.carried) totals_.carried->users.resize(kept.size());
    reader_.Keep(side, kept);
    return new_rows;
  }

  PeriodShares PeriodsOf(std::span<const Interaction> interactions, size_t pairs) const {
    PeriodShares shares{};
    const Periods& periods = model_.predictor.periods;
    if (periods.count() == 0) return shares;
    ForEachMeeting(interactions, [&](uint32_t /*other*/, int64_t time_ms) {
      shares[periods.At(time_ms)] += 1 / static_cast<float>(pairs);
    });
    return shares;
  }

  // Records a member's new fit, and moves its ratings to other blocks if its cluster has changed.
  void Relabel(Side side, uint32_t row, std::span<const uint64_t> words, BlockTotals& moves) {
    Roster& roster = model_.rosters[side];
    roster.digests[row] = totals_.members[side][row].digest;
    const uint32_t to = ArgMax(model_.predictor.posterior[side][row]);
    const uint32_t from = std::exchange(roster.labels[row], to);
    if (from == to) return;
    for (const uint64_t word : words) {
      const size_t other = model_.rosters[Other(side)].labels[RowOfWord(word)];
      moves.Add(Oriented<size_t>(side, from, other), ValueOfWord(word), -1);
      moves.Add(Oriented<size_t>(side, to, other), ValueOfWord(word));
    }
  }

  RatingReader& reader_;
  Monitor& monitor_;
  BySide<std::vector<uint32_t>> old_rows_;
  RatingTotals totals_;
  RatingLog log_;
  FitDescriptions descriptions_;
  uint64_t ratings_ = 0;
  Chosen refitted_items_;
  Model model_;
};

}  // namespace

bool UpdateRule::Allows(const ModelSummary& previous, const FitOptions& options,
                        uint64_t sequence) const {
  // An imported model has no sequence, and one of an older format no record of its full run.
  return previous.sequence > 0 && previous.full_sequence > 0 && previous.options == options &&
         options.clustering.method == Method::kAuto && previous.shape.ratings >= fewest_ratings &&
         previous.updates < most_updates &&
         static_cast<double>(sequence - previous.full_sequence) <
             most_changed_share * (previous.shape.ratings + previous.impressions);
}

bool UpdateRule::AllowsPatch(const Model& model, uint64_t sequence) const {
  const size_t members = model.rosters.users.ids.size() + model.rosters.items.ids.size();
  return !model.lists.likes.empty() && members >= fewest_members_for_patch &&
         static_cast<double>(sequence - model.summary.sequence) <=
             std::min(kMostPatchedChanges,
                      patched_changes_for_member * static_cast<double>(members));
}

std::optional<Model> UpdateModel(const Model& previous, RatingReader& reader, Monitor& monitor) {
  const UserSample users(reader, monitor);
  const int64_t log_start_ms = users.LogStartMs();
  if ((log_start_ms != INT64_MAX) != previous.summary.uses_times) return std::nullopt;
  const Feedback feedback = LoadFeedback(reader, monitor);
  if (feedback.empty() != previous.lists.responses.empty()) return std::nullopt;
  Updater updater(previous, reader, log_start_ms, true, monitor);
  if (updater.values() != previous.values_seen) return std::nullopt;
  for (const Side side : kSides) {
    if (updater.RedescribedShare(side, previous) > kMostRedescribedShare) return std::nullopt;
  }
  monitor.Enter("members");
  updater.Adopt(previous);
  updater.MarkNewUsersProvisional();
  for (const Side side : kSides) updater.Refit(side, updater.Changed(side));
  Model model = updater.Finish(&users);
  if (!feedback.empty()) {
    monitor.Enter("impressions");
    model.lists.responses = UpdateResponses(feedback, previous.lists.responses, monitor);
  }
  ++model.summary.updates;
  return model;
}

Model ExtendModel(Model sample, RatingReader& reader, int64_t log_start_ms, Monitor& monitor) {
  constexpr int kRounds = 2;
  monitor.Enter("snapshot");
  Updater updater(sample, reader, log_start_ms, false, monitor);
  monitor.Enter("members");
  updater.Adopt(std::move(sample));
  for (int round = 0; round < kRounds; ++round) {
    for (const Side side : kSides) updater.Refit(side, updater.Everyone(side));
  }
  return updater.Finish(nullptr);
}

}  // namespace gingham
