#include "core/quality/evaluate_stream.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/fit/fit.h"
#include "core/model/times.h"

namespace gingham {
namespace {

constexpr size_t kFits = 5;
constexpr size_t kMostOccasionsAFit = 4000;
constexpr size_t kMostRatingsAFit = 10'000;

// Divides the newest `share` of the entries into up to kFits parts. Returns the index at which each
// part starts, followed by the end of the last. Ratings that share a timestamp stay together.
std::vector<size_t> FindParts(std::span<const TimedEntry> entries, double share) {
  std::vector<size_t> bounds;
  for (size_t part = 0; part < kFits; ++part) {
    const double before = 1 - share * static_cast<double>(kFits - part) / kFits;
    const auto place = static_cast<size_t>(before * static_cast<double>(entries.size()));
    if (place >= entries.size()) break;
    const size_t start =
        std::ranges::lower_bound(entries, entries[place].time_ms, {}, &TimedEntry::time_ms) -
        entries.begin();
    if (start > (bounds.empty() ? 0 : bounds.back())) bounds.push_back(start);
  }
  if (bounds.empty()) {
    Fail(ErrorCode::kFailedPrecondition,
         "there is nothing to replay: the ratings held out must be later than some others");
  }
  bounds.push_back(entries.size());
  return bounds;
}

// The first `end` entries, renumbered to the model's rows. Users and items that the model lacks get
// rows past its end, in order.
std::vector<TimedEntry> InRowsOf(const Model& model, const Timeline& timeline, size_t end) {
  BySide<std::vector<uint32_t>> rows;
  for (const Side side : kSides) {
    auto next = static_cast<uint32_t>(model.rosters[side].ids.size());
    for (const std::optional<uint32_t> row : MatchRows(timeline.ids[side], model.rosters[side].ids))
      rows[side].push_back(row ? *row : next++);
  }
  std::vector<TimedEntry> entries(timeline.entries.data(), timeline.entries.data() + end);
  for (Entry& entry : entries)
    entry = {rows.users[entry.user], rows.items[entry.item], entry.value};
  SortLog(entries);
  return entries;
}

// The baselines' running sums.
class RunningMeans {
 public:
  RunningMeans(BySide<size_t> members, const RatingScale& scale)
      : scale_(scale),
        offsets_{std::vector<Mean>(members.users), std::vector<Mean>(members.items)},
        items_(members.items) {}

  void Add(const Entry& entry) {
    const double value = scale_.Standardize(entry.value);
    const double sign = scale_.CenteredSign(entry.value);
    const BySide<Mean> before = {offsets_.users[entry.user], offsets_.items[entry.item]};
    for (const Side side : kSides)
      offsets_[side][entry[side]].Add(value - before[Other(side)].value,
                                      sign - before[Other(side)].sign);
    items_[entry.item].Add(value, sign);
  }

  Guess ByOffsets(const Entry& entry) const {
    const Mean& user = offsets_.users[entry.user];
    const Mean& item = offsets_.items[entry.item];
    return GuessFromOffsets(scale_, user.value + item.value, user.sign + item.sign);
  }

  Guess ByItem(const Entry& entry) const {
    return GuessFromOffsets(scale_, items_[entry.item].value, items_[entry.item].sign);
  }

 private:
  // A running mean. It starts with the weight of three zeros, which shrinks it towards 0.
  struct Mean {
    double value = 0;
    double sign = 0;
    double weight = 3;

    void Add(double next_value, double next_sign) {
      ++weight;
      value += (next_value - value) / weight;
      sign += (next_sign - sign) / weight;
    }
  };

  RatingScale scale_;
  BySide<std::vector<Mean>> offsets_;
  std::vector<Mean> items_;
};

}  // namespace

Evaluation EvaluateStream(const Timeline& timeline, double share, const FitOptions& options,
                          Model& model, Monitor& monitor) {
  const std::vector<size_t> bounds = FindParts(timeline.entries, share);
  const BySide<size_t> members = {timeline.ids.users.size(), timeline.ids.items.size()};
  Evaluator evaluator;
  for (size_t part = 0; part + 1 < bounds.size(); ++part) {
    const size_t start = bounds[part];
    model = Fit(MakeRatings(timeline.ids,
                            std::vector(timeline.entries.data(), timeline.entries.data() + start)),
                options, part > 0 ? &model : nullptr, monitor);
    monitor.Enter("evaluate");
    const std::vector<TimedEntry> log = InRowsOf(model, timeline, bounds[part + 1]);
    const std::vector<TimedEntry> asked =
        SampleEvenly(std::span(log).subspan(start), kMostRatingsAFit);
    const RatingScale& scale = model.predictor.scale;
    const std::vector<Occasion> occasions =
        FindOccasions(std::span(log).subspan(start), scale, {}, kMostOccasionsAFit);
    Histories::Wanted wanted = MembersOf(asked, members);
    for (const Occasion& occasion : occasions) wanted.users[occasion.user] = true;
    const Histories histories({}, log, wanted);
    const int64_t fitted_ms = log[start].time_ms;
    evaluator.AddLists(model, histories, log, fitted_ms, occasions, monitor);

    const std::vector<Guess> guesses =
        GuessesOf(model.predictor,
                  ReplayRatings(FoldIn(model.predictor), histories, asked, fitted_ms, monitor));
    RunningMeans means(members, scale);
    size_t next = 0;
    for (const TimedEntry& entry : log) {
      if (next < asked.size() && asked[next].user == entry.user && asked[next].item == entry.item)
        evaluator.AddRating(entry.value, guesses[next++], means.ByOffsets(entry),
                            means.ByItem(entry));
      means.Add(entry);
    }
  }
  return evaluator.Finish(model.predictor.scale);
}

}  // namespace gingham
