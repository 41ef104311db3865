#include "core/lists/list_maker.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "core/lists/ranker.h"

namespace gingham {
namespace {

// A catalogue this small is scored whole.
constexpr size_t kFewItems = 300;

}  // namespace

ListMaker::ListMaker(const ListContext& context) : context_(context) {
  size_t first = 0;
  for (const SourceKind& kind : SourceKinds()) {
    const size_t count = kind.plain_weights.size();
    if (auto source = kind.make(context)) sources_.push_back({std::move(source), first, count});
    first += count;
  }
}

std::vector<uint32_t> ListMaker::Candidates(size_t count, const Eligible& eligible) const {
  constexpr size_t kLeastDepth = 30;
  std::vector<Ranked> offered;
  for (const Part& part : sources_)
    part.source->Offer(std::max(kLeastDepth, count), eligible, offered);
  std::vector<uint32_t> items(offered.size());
  std::ranges::transform(offered, items.begin(), &Ranked::row);
  const auto settle = [&] {
    std::ranges::sort(items);
    items.erase(std::ranges::unique(items).begin(), items.end());
  };
  settle();
  const size_t known = context_.index.items();
  if (items.size() >= count && known > kFewItems) return items;
  const size_t most = items.size() + (known > kFewItems ? count : known);
  eligible.Scan(known, [&](uint32_t item) {
    if (eligible(item)) items.push_back(item);
    return items.size() < most;
  });
  settle();
  return items;
}

Dense ListMaker::Features(std::span<const uint32_t> items) const {
  Dense features(items.size(), sources_.back().first + sources_.back().count);
  for (size_t i = 0; i < items.size(); ++i) {
    context_.check_wanted();
    const Profile profile = context_.index.fold_in.ProfileOf(Side::kItems, items[i]);
    for (const Part& part : sources_)
      part.source->Describe(items[i], profile, features.data(i) + part.first);
  }
  return features;
}

const Ranker& ListMaker::ranker() const {
  const ListModel& model = context_.index.model;
  return context_.interactions && model.repeats ? model.repeats->ranker : model.ranker;
}

std::vector<double> ListMaker::Scores(std::span<const uint32_t> items) const {
  std::vector<double> scores = OwnScores(items);
  if (context_.unfitted == nullptr) return scores;
  std::map<std::vector<uint32_t>, double> by_tags;
  for (size_t i = 0; i < items.size(); ++i) {
    std::vector<uint32_t> tags;
    if (items[i] < context_.unfitted->first_unrated || context_.TagsOf(items[i], tags).empty())
      continue;
    const auto [entry, is_new] = by_tags.try_emplace(tags);
    if (is_new) entry->second = StandInScore(tags);
    if (entry->second > 0) scores[i] = entry->second;
  }
  return scores;
}

double ListMaker::StandInScore(std::span<const uint32_t> tags) const {
  std::vector<uint32_t> all = context_.index.tags.StandIns(tags);
  // What the user has met scores high for that very reason.
  std::vector<uint32_t> unmet = all;
  for (const KnownRating& rating : context_.history) std::erase(unmet, rating.row);
  const std::vector<double> scores = OwnScores(unmet.empty() ? all : unmet);
  return std::reduce(scores.begin(), scores.end()) / std::max<double>(1, scores.size());
}

std::vector<double> ListMaker::OwnScores(std::span<const uint32_t> items) const {
  std::vector<double> scores;
  scores.reserve(items.size());
  const bool unknown = context_.history.empty() && context_.user.degree == 0;
  if (unknown && !context_.index.uses_times()) {
    // Held-out pairs come from users who have others, so the ranker has not met this case.
    const auto users = static_cast<double>(context_.index.predictor.members(Side::kUsers));
    for (const uint32_t item : items)
      scores.push_back((std::round(context_.trends.Count(kAllLikes, item)) + 0.5) / (users + 1));
    return scores;
  }
  // The ranker knows only the kinds of trend that it has seen, such as those of new items. With
  // some of each item's share of the recent likes added, any item that takes off is shown.
  const TrendBase& base = context_.trends.base();
  const double per_like = (unknown ? 1 : 0.1) * base.rates[base.trending] * std::numbers::ln2;
  const std::vector<float> learned = RankerScores(ranker(), Features(items));
  for (size_t i = 0; i < items.size(); ++i) {
    double score = std::isnan(learned[i]) ? 0 : std::exp(std::clamp<double>(learned[i], -600, 600));
    if (context_.index.uses_times())
      score += per_like * context_.trends.Count(base.trending, items[i]);
    const Profile profile = context_.index.fold_in.ProfileOf(Side::kItems, items[i]);
    float bias = 0;
    for (const Part& part : sources_) bias += part.source->Bias(items[i], profile);
    scores.push_back(score * std::exp(bias));
  }
  return scores;
}

std::vector<uint32_t> ListMaker::Best(size_t count, const Eligible& eligible) const {
  const std::vector<uint32_t> items = Candidates(count, eligible);
  std::vector<uint32_t> best = HighestPlaces<double>(Scores(items), count);
  for (uint32_t& place : best) place = items[place];
  return best;
}

std::vector<Reason> ListMaker::Reasons(std::span<const uint32_t> items,
                                       std::span<const uint32_t> others) const {
  // A source's part is how far the score falls if its features are those of the average candidate.
  const Dense all = Features(others);
  std::vector<float> average(all.cols());
  for (size_t i = 0; i < all.rows(); ++i) {
    for (size_t k = 0; k < all.cols(); ++k)
      average[k] += all[i][k] / static_cast<float>(all.rows());
  }
  const Dense features = Features(items);
  std::vector<Reason> reasons(items.size());
  std::vector<float> lowest(items.size(), std::numeric_limits<float>::infinity());
  for (const auto& [source, first, count] : sources_) {
    Dense without = features;
    for (size_t i = 0; i < items.size(); ++i)
      std::copy_n(&average[first], count, without.data(i) + first);
    const std::vector<float> scores = RankerScores(ranker(), without);
    for (size_t i = 0; i < items.size(); ++i) {
      context_.check_wanted();
      const std::optional<Reason> reason =
          scores[i] < lowest[i] ? source->Explain(items[i]) : std::nullopt;
      if (reason) reasons[i] = *reason, lowest[i] = scores[i];
    }
  }
  return reasons;
}

}  // namespace gingham
