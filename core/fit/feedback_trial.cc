#include "core/fit/feedback_trial.h"

#include <absl/container/flat_hash_map.h>

#include "core/feedback/response_fit.h"
#include "core/lists/source.h"

namespace gingham {
namespace {

constexpr size_t kMostLists = 2000;
constexpr size_t kLongestList = 100;

// For each of these hashes, the row of the id that has it, or kNoPlace.
std::vector<uint32_t> RowsOf(std::span<const uint64_t> hashes, std::span<const std::string> ids) {
  absl::flat_hash_map<uint64_t, uint32_t> places(hashes.size());
  for (const uint64_t hash : hashes) places.emplace(hash, places.size());
  std::vector<uint32_t> rows(hashes.size(), kNoPlace);
  for (uint32_t row = 0; row < ids.size(); ++row) {
    if (const auto found = places.find(HashBytes(ids[row])); found != places.end())
      rows[found->second] = row;
  }
  return rows;
}

}  // namespace

FeedbackTrial::FeedbackTrial(const Ratings& ratings, const Holdout& holdout)
    : feedback_(ratings.feedback),
      cut_ms_(holdout.newest().empty() ? kAfterAll : holdout.newest().front().time_ms) {
  if (feedback_.empty() || cut_ms_ == kAfterAll) return;
  item_rows_ = RowsOf(feedback_.items, ratings.ids.items);
  ChooseLists(ratings);
}

void FeedbackTrial::ChooseLists(const Ratings& ratings) {
  struct List {
    uint64_t key;
    uint32_t user;
    std::span<const Showing> showings;
  };
  const std::vector<uint32_t> user_rows = RowsOf(feedback_.users, ratings.ids.users);
  std::vector<List> all;
  for (uint32_t user = 0; user < user_rows.size(); ++user) {
    ForEachList(feedback_.Of(user), [&](std::span<const Showing> list) {
      const auto is_click = [](const Showing& each) {
        return each.chosen() && each.way != Showing::kFound;
      };
      if (list[0].time_ms >= cut_ms_ && user_rows[user] != kNoPlace &&
          list.size() <= kLongestList && std::ranges::any_of(list, is_click))
        all.push_back({Mix(feedback_.users[user], list[0].time_ms), user, list});
    });
  }
  std::ranges::sort(all, {}, &List::key);
  all.resize(std::min(all.size(), kMostLists));
  std::ranges::stable_sort(all, {}, [](const List& list) { return list.showings[0].time_ms; });
  for (const auto& [key, user, showings] : all) {
    occasions_.push_back({key, user_rows[user], showings[0].time_ms});
    users_.push_back(user);
    std::vector<ShownItem>& items = lists_.emplace_back();
    for (const Showing& each : showings) {
      if (each.way != Showing::kFound) items.push_back({each});
    }
  }
}

void FeedbackTrial::AddLogOdds(const ListIndex& index, const Stream& stream,
                               const RankerFor& ranker_for, const Monitor& monitor) {
  // An item with no ratings has a row that many past its place in the feedback.
  const auto unrated = static_cast<uint32_t>(index.items());
  const std::optional<Descriptions> of_feedback = feedback_.descriptions.ByRow();
  std::optional<Descriptions> described = of_feedback;
  if (described) {
    described->number_of = [&](uint32_t row) {
      if (row >= unrated) return of_feedback->number_of(row - unrated);
      return stream.descriptions != nullptr ? stream.descriptions->number_of(row) : kNoPlace;
    };
  }
  const auto describe = [&](size_t i, ListContext context, const Eligible& /*eligible*/) {
    if (described) context.descriptions = &*described;
    std::vector<uint32_t> rows;
    for (const ShownItem& each : lists_[i]) {
      const uint32_t row = item_rows_[each.showing.item];
      rows.push_back(row != kNoPlace ? row : unrated + each.showing.item);
    }
    const ListPipeline pipeline = Recommendations(context);
    const std::vector<double> odds =
        Score(ranker_for(context, occasions_[i].user), pipeline.Features(rows), pipeline.columns());
    for (size_t k = 0; k < rows.size(); ++k)
      lists_[i][k].log_odds = static_cast<float>(std::log(odds[k] + 1e-30));
  };
  ReplayOccasions(index, stream, occasions_, describe, monitor);
  has_log_odds_ = true;
}

// A server adds to each item's evidence as showings arrive, so the replay does too.
void FeedbackTrial::AddResponses(const ResponseModel& trial, const Monitor& monitor) {
  struct Arrival {
    int64_t time_ms;
    uint32_t item;
    Evidence more;
  };
  const UserPlacer placer(trial);
  UserResponse response;
  std::vector<Arrival> steps;
  for (size_t user = 0; user < feedback_.users.size(); ++user) {
    monitor.Check();
    const std::span<const Showing> own = feedback_.Of(user);
    if (own.back().time_ms < cut_ms_) continue;
    placer.Place(own, response);
    for (const Showing& each : own) {
      if (each.chosen() && each.chosen_ms >= cut_ms_)
        steps.push_back(
            {std::max(each.time_ms, each.chosen_ms), each.item, EvidenceOf(each, true, 0)});
      if (each.time_ms < cut_ms_) continue;
      const float expected = placer.looks()(each) * response.Rate(trial.clusters.data(each.item));
      steps.push_back({each.time_ms, each.item, EvidenceOf(each, false, expected)});
    }
  }
  std::ranges::stable_sort(steps, {}, &Arrival::time_ms);
  std::vector<Evidence> evidence = trial.evidence;
  auto step = steps.begin();
  for (size_t i = 0; i < lists_.size(); ++i) {
    const int64_t now_ms = occasions_[i].time_ms;
    for (; step != steps.end() && step->time_ms < now_ms; ++step)
      evidence[step->item] += step->more;
    placer.Place(feedback_.Of(users_[i]), response, now_ms);
    for (ShownItem& each : lists_[i]) {
      const float* clusters = trial.clusters.data(each.showing.item);
      DescribeResponse(trial, response, clusters, evidence[each.showing.item], each.response);
    }
  }
}

void FeedbackTrial::Finish(const ResponseModel& previous, uint64_t seed, ListModel& lists,
                           const Monitor& monitor) {
  ShownWeights weights = ShownWeights::Prior(feedback_.listed_share);
  weights.attention = previous.attention;  // It changes slowly, and one run sees few repeats.
  ResponseModel trial;
  if (has_log_odds_ && !lists_.empty()) {
    // It starts afresh, since the last model has seen some of these lists.
    trial = FitResponses(feedback_, cut_ms_, previous.attention, {}, seed, monitor);
    AddResponses(trial, monitor);
    weights = FitShownWeights(lists_, weights);
  }
  lists.responses = FitResponses(feedback_, kAfterAll, weights.attention,
                                 previous.empty() ? trial : previous, ~seed, monitor);
  // What a user responds to in general must not lead a basket's list.
  for (const Audience audience : {kKnownUser, kVisitor, kReturner})
    lists.rankers[audience] = weights.Apply(std::move(lists.rankers[audience]));
}

}  // namespace gingham
