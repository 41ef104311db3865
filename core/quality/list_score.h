#pragma once

#include <cstddef>
#include <functional>
#include <span>

namespace gingham {

// NDCG and recall are of lists of this many items.
inline constexpr size_t kListLength = 10;

struct ListScore {
  double ndcg = 0;
  double recall = 0;
};

// Of a list of `length` items, when the user liked `liked` in all, which is above 0. is_hit(place)
// says whether the item there was one of them.
ListScore JudgeList(size_t length, size_t liked, const std::function<bool(size_t place)>& is_hit);

// Zeros if there are none.
ListScore MeanOf(std::span<const ListScore> scores);

}  // namespace gingham
