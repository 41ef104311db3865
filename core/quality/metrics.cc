#include "core/quality/metrics.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/base/random.h"

namespace gingham {
namespace {

// The chance that a like outranks a dislike, with ties counting half.
std::optional<double> AreaUnderCurve(std::vector<std::pair<double, bool>> scored) {
  std::ranges::sort(scored);
  double likes = 0;
  double dislikes = 0;
  double wins = 0;
  for (size_t i = 0; i < scored.size();) {
    double tied_likes = 0;
    double tied_dislikes = 0;
    const size_t first = i;
    do {
      ++(scored[i].second ? tied_likes : tied_dislikes);
    } while (++i < scored.size() && scored[i].first == scored[first].first);
    wins += tied_likes * (dislikes + tied_dislikes / 2);
    likes += tied_likes;
    dislikes += tied_dislikes;
  }
  if (likes == 0 || dislikes == 0) return std::nullopt;
  return wins / (likes * dislikes);
}

double Discount(size_t place) { return 1 / std::log2(static_cast<double>(place) + 2); }

}  // namespace

Quality MeasureGuesses(std::span<const float> truth, std::span<const Guess> guesses,
                       const RatingScale& scale) {
  // If every value is the same, so is every guess, and the figures would only flatter.
  if (truth.empty() || scale.likes_only()) return {.ratings = truth.size()};
  double squares = 0;
  double distances = 0;
  double covered = 0;
  double right = 0;
  double loss = 0;
  std::vector<std::pair<double, bool>> scored;
  for (size_t i = 0; i < truth.size(); ++i) {
    const auto [rating, chance, deviation] = guesses[i];
    const bool like = scale.IsLike(truth[i]);
    squares += std::pow(rating - truth[i], 2);
    distances += std::abs(rating - truth[i]);
    covered += std::abs(rating - truth[i]) <= kDeviationsForNinety * deviation ? 1 : 0;
    right += (chance > 0.5) == like ? 1 : 0;
    loss -= std::log(std::max(like ? chance : 1 - chance, 1e-9));
    scored.emplace_back(chance, like);
  }
  const auto count = static_cast<double>(truth.size());
  return {.ratings = truth.size(),
          .rmse = std::sqrt(squares / count),
          .mae = distances / count,
          .auc = AreaUnderCurve(std::move(scored)),
          .accuracy = right / count,
          .log_loss = loss / count,
          .coverage = covered / count};
}

RankingTest::RankingTest(const SparseMatrix& seen, std::span<const Entry> unseen,
                         const RatingScale& scale, size_t most_users)
    : seen_(seen) {
  std::map<uint64_t, Case> shuffled;
  for (const auto& [user, item, value] : unseen) {
    if (!scale.IsLike(value)) continue;
    shuffled.try_emplace(Mix(user), Case{user, {}}).first->second.liked.push_back(item);
    if (shuffled.size() > most_users) shuffled.erase(std::prev(shuffled.end()));
  }
  for (auto& [order, test] : shuffled) {
    std::ranges::sort(test.liked);
    cases_.push_back(std::move(test));
  }
}

RankingTest::Result RankingTest::Run(size_t depth, const Recommender& recommend,
                                     const Monitor& monitor) const {
  if (empty()) return {};
  auto sums = ParallelSums(cases_.size(), 8, 2, [&](size_t begin, size_t end, double* sum) {
    for (const auto& [user, liked] : std::span(cases_).subspan(begin, end - begin)) {
      monitor.Check();
      const size_t owner_row = std::min<size_t>(user, seen_.users.rows() - 1);
      if (owner_row < seen_.users.own_begin() || owner_row >= seen_.users.own_end()) continue;
      const std::span<const uint32_t> rated =
          user < seen_.users.rows() ? seen_.users.indices(user) : std::span<const uint32_t>();
      const std::vector<Ranked> list = recommend(
          user, depth, [&](uint32_t item) { return !std::ranges::binary_search(rated, item); });
      double ideal = 0;
      for (size_t place = 0; place < std::min(depth, liked.size()); ++place)
        ideal += Discount(place);
      for (size_t place = 0; place < list.size(); ++place) {
        if (!std::ranges::binary_search(liked, list[place].row)) continue;
        sum[0] += Discount(place) / ideal;
        sum[1] += 1 / static_cast<double>(liked.size());
      }
    }
  });
  seen_.users.SumOverTeam(sums);
  const auto users = static_cast<double>(cases_.size());
  return {sums[0] / users, sums[1] / users};
}

}  // namespace gingham
