#include "service/engine/evaluation/evaluate.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <map>

#include "core/base/error.h"
#include "core/lists/counts/trend_clock.h"
#include "service/engine/evaluation/answer_sheet.h"
#include "service/engine/live/live_model.h"
#include "storage/write_checks.h"

namespace gingham {
namespace {

constexpr size_t kRunsOfReplay = 5;
// The most that are asked. In a replay, those of each are spread evenly.
constexpr size_t kMostOccasions = 20'000;
constexpr size_t kMostRatingsReplayed = 50'000;

using Entries = std::span<const SplitLog::Entry>;

// Whether to ask the question at this place among `all`, so that at most `most` are asked.
bool IsAsked(size_t place, size_t all, size_t most) {
  return all <= most || place * most % all < most;
}

class Evaluator {
 public:
  Evaluator(const SplitLog& log, size_t first_held, Engine& engine, Monitor& monitor)
      : log_(log),
        held_(log.entries().subspan(first_held)),
        engine_(engine),
        monitor_(monitor),
        sheet_(log) {
    for (const std::string& name : log.kinds())
      meanings_.push_back(MeaningOf(KindAsGiven(engine.options().fit.event_weights, name)));
    for (const SplitLog::Entry& entry : held_) unmet_.insert(entry.key());
    StoreUpTo(first_held);
    Run();
  }

  // Asks everything of the one model. A user's likes are all one occasion.
  Evaluation AllAtOnce() {
    std::vector<SplitLog::Entry> ratings;
    std::ranges::copy_if(held_, std::back_inserter(ratings), IsRating);
    sheet_.CatchUp(stored_, scale_);
    sheet_.AskRatings(ratings, engine_, monitor_);
    std::vector<AnswerSheet::Occasion> all = OccasionsIn(held_);
    std::vector<AnswerSheet::Occasion> asked;
    for (size_t i = 0; i < all.size(); ++i) {
      if (IsAsked(i, all.size(), kMostOccasions)) asked.push_back(std::move(all[i]));
    }
    sheet_.AskLists(asked, engine_, monitor_);
    return sheet_.Finish(scale_);
  }

  Evaluation Replay() {
    size_t runs = 1;
    size_t done = 0;
    ForEachMoment(held_, [&](Entries moment) {
      const size_t start = moment.data() - log_.entries().data();
      monitor_.Report(static_cast<double>(done), static_cast<double>(held_.size()));
      if (done * kRunsOfReplay >= runs * held_.size()) {
        StoreUpTo(start);
        Run();
        runs = done * kRunsOfReplay / held_.size() + 1;
      }
      Ask(moment, start, done);
      done += moment.size();
    });
    return sheet_.Finish(scale_);
  }

 private:
  static bool IsRating(const SplitLog::Entry& entry) { return entry.kind == 0; }

  bool IsLike(const SplitLog::Entry& entry) const {
    return IsRating(entry) ? scale_.IsLike(ToFitValue(entry.value))
                           : meanings_[entry.kind - 1] == Meaning::kLike;
  }

  // Asks about a share of one moment's entries. `done` have been replayed before them.
  void Ask(Entries moment, size_t start, size_t done) {
    std::vector<SplitLog::Entry> ratings;
    absl::flat_hash_set<uint32_t> users;
    std::vector<SplitLog::Entry> of_asked_users;
    absl::flat_hash_set<uint32_t> asked_users;
    for (const SplitLog::Entry& entry : moment) {
      if (IsRating(entry) && IsAsked(done, held_.size(), kMostRatingsReplayed))
        ratings.push_back(entry);
      if (users.insert(entry.pair.users).second && IsAsked(done, held_.size(), kMostOccasions))
        asked_users.insert(entry.pair.users);
      if (asked_users.contains(entry.pair.users)) of_asked_users.push_back(entry);
      ++done;
    }
    if (ratings.empty() && of_asked_users.empty()) return;
    StoreUpTo(start);
    sheet_.CatchUp(start, scale_);
    sheet_.AskRatings(ratings, engine_, monitor_);
    sheet_.AskLists(OccasionsIn(of_asked_users), engine_, monitor_);
  }

  // For each user, the likes of items that the user had not met in what is stored. The
  // occasion has the context of the first.
  std::vector<AnswerSheet::Occasion> OccasionsIn(Entries entries) const {
    std::map<std::string_view, AnswerSheet::Occasion> by_user;
    for (const SplitLog::Entry& entry : entries) {
      if (!IsLike(entry) || !unmet_.contains(entry.key())) continue;
      const std::string& user = log_.ids(Side::kUsers)[entry.pair.users];
      AnswerSheet::Occasion& occasion = by_user[user];
      if (occasion.liked.empty()) occasion = {user, {}, log_.ContextOf(entry)};
      occasion.liked.push_back(log_.ids(Side::kItems)[entry.pair.items]);
    }
    std::vector<AnswerSheet::Occasion> occasions;
    for (auto& [user, occasion] : by_user) {
      std::vector<std::string>& items = occasion.liked;
      std::ranges::sort(items);
      items.erase(std::ranges::unique(items).begin(), items.end());
      occasions.push_back(std::move(occasion));
    }
    return occasions;
  }

  void StoreUpTo(size_t end) {
    std::vector<std::future<Receipt>> receipts;
    while (stored_ < end) {
      monitor_.Check();
      PutRatings ratings;
      RecordEvents events;
      for (const size_t last = std::min(end, stored_ + kLargestBatch); stored_ < last; ++stored_) {
        const SplitLog::Entry& entry = log_.entries()[stored_];
        if (IsRating(entry)) {
          ratings.ratings.push_back({log_.IdsOf(entry), entry.value, entry.time_ms});
        } else {
          events.events.push_back(log_.EventOf(entry));
        }
        if (IsRating(entry) || meanings_[entry.kind - 1] != Meaning::kImpression)
          unmet_.erase(entry.key());
      }
      for (Write& write : std::array<Write, 2>{std::move(ratings), std::move(events)}) {
        if (SizeOf(write) > 0)
          receipts.push_back(engine_.Submit(std::move(write), WhenBusy::kWait));
      }
    }
    for (std::future<Receipt>& receipt : receipts) receipt.get();
  }

  void Run() {
    const std::unique_ptr<Job> job = engine_.StartRun(engine_.options().fit);
    while (!job->WaitFor(std::chrono::milliseconds(50))) {
      if (const std::optional<Progress> progress = engine_.running()) {
        monitor_.Enter(progress->stage);
        monitor_.Report(progress->fraction, 1);
      }
    }
    job->Get();
    scale_ = engine_.Ask().live().model().predictor.scale;
    monitor_.Enter("evaluate");
  }

  const SplitLog& log_;
  Entries held_;
  Engine& engine_;
  Monitor& monitor_;
  AnswerSheet sheet_;
  std::vector<Meaning> meanings_;        // Of the log's kinds.
  absl::flat_hash_set<uint64_t> unmet_;  // The held-out pairs that nothing stored has.
  size_t stored_ = 0;                    // Of the log's entries.
  RatingScale scale_;                    // The serving model's.
};

}  // namespace

Evaluation Evaluate(SplitLog log, double share, SplitRule rule, Engine& engine, Monitor& monitor) {
  const size_t first_held = log.Split(share, rule, engine.options().fit.clustering.seed);
  if (rule == SplitRule::kReplay && (first_held == 0 || first_held == log.entries().size())) {
    Fail(ErrorCode::kFailedPrecondition,
         "there is nothing to replay: the ratings held out must be later than some others");
  }
  Evaluator evaluator(log, first_held, engine, monitor);
  return rule == SplitRule::kReplay ? evaluator.Replay() : evaluator.AllAtOnce();
}

}  // namespace gingham
