#include "core/quality/list_score.h"

#include <algorithm>
#include <cmath>

namespace gingham {

ListScore JudgeList(size_t length, size_t liked, const std::function<bool(size_t place)>& is_hit) {
  const auto discount = [](size_t place) { return 1 / std::log2(static_cast<double>(place) + 2); };
  double ideal = 0;
  for (size_t place = 0; place < std::min(kListLength, liked); ++place) ideal += discount(place);
  ListScore score;
  for (size_t place = 0; place < std::min(kListLength, length); ++place) {
    if (!is_hit(place)) continue;
    score.ndcg += discount(place) / ideal;
    score.recall += 1 / static_cast<double>(liked);
  }
  return score;
}

ListScore MeanOf(std::span<const ListScore> scores) {
  ListScore mean;
  for (const ListScore& score : scores) {
    mean.ndcg += score.ndcg / static_cast<double>(scores.size());
    mean.recall += score.recall / static_cast<double>(scores.size());
  }
  return mean;
}

}  // namespace gingham
