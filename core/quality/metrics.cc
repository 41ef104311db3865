#include "core/quality/metrics.h"

#include <algorithm>
#include <cmath>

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

}  // namespace gingham
