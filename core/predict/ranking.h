#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

#include "core/predict/predictor.h"

namespace gingham {

struct Ranked {
  uint32_t row = 0;
  float score = 0;
};

// Whether a row may appear in a list. It is asked only about rows that score well enough.
using Eligible = std::function<bool(uint32_t row)>;

// The `count` best eligible rows below `size`, best first, with ties going to the lower row.
// score(row) must not exceed bound(row), and is skipped where the bound is too low.
template <typename Bound, typename Score>
std::vector<Ranked> TopRows(size_t size, size_t count, const Bound& bound, const Score& score,
                            const Eligible& eligible) {
  const auto better = [](const Ranked& a, const Ranked& b) {
    return a.score > b.score || (a.score == b.score && a.row < b.row);
  };
  std::vector<Ranked> top;  // A heap with the worst in front.
  float to_beat = -std::numeric_limits<float>::infinity();
  for (uint32_t row = 0; row < size && count > 0; ++row) {
    if (bound(row) <= to_beat) continue;
    const float value = score(row);
    if (value <= to_beat || !eligible(row)) continue;
    if (top.size() == count) {
      std::ranges::pop_heap(top, better);
      top.pop_back();
    }
    top.push_back({row, value});
    std::ranges::push_heap(top, better);
    if (top.size() == count) to_beat = top.front().score;
  }
  std::ranges::sort_heap(top, better);
  return top;
}

std::vector<Ranked> TopRows(std::span<const float> scores, size_t count, const Eligible& eligible);

// The same among entries in any order.
std::vector<Ranked> BestOf(std::vector<Ranked> entries, size_t count, const Eligible& eligible);

// How likely a user is to take up `item` and like it, for comparing users: the user's interest in
// it, times the square of the like probability. A little of the user's activity keeps the first
// factor positive.
float AudienceScore(const Predictor& predictor, const Profile& user, const Profile& item);

std::vector<Ranked> TopUsers(const Predictor& predictor, const Profile& item, size_t count,
                             const Eligible& eligible);

// From -1 to 1: a weighted mean of the cosines of two members' interests, tastes and cluster
// posteriors, drawn towards 0 if either has few ratings.
float Similarity(const Predictor& predictor, Side side, const Profile& a, const Profile& b);

std::vector<Ranked> MostSimilar(const Predictor& predictor, Side side, const Profile& member,
                                size_t count, const Eligible& eligible);

}  // namespace gingham
