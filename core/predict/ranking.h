#pragma once

#include <algorithm>
#include <cmath>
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

// Those that a model saves are of items.
void Fields(auto& serializer, Ranked& x) { serializer.Item(x.row), serializer(x.score); }

// The order of a list: by falling score, with ties going to the lower row.
struct Better {
  bool operator()(const Ranked& a, const Ranked& b) const {
    return a.score > b.score || (a.score == b.score && a.row < b.row);
  }
};

inline void Append(std::span<const Ranked> more, std::vector<Ranked>& list) {
  list.insert(list.end(), more.begin(), more.end());
}

// Whether a row may appear in a list. It is asked only about rows that score well enough.
class Eligible {
 public:
  // If few rows can pass, `only` has those of the model in rising order, and spares a scan the
  // rest.
  template <std::predicate<uint32_t> Passes>
  Eligible(Passes passes,  // NOLINT(google-explicit-constructor): it stands for a function.
           const std::vector<uint32_t>* only = nullptr)
      : passes_(std::move(passes)), only_(only) {}

  static Eligible All() {
    return [](uint32_t) { return true; };
  }

  bool operator()(uint32_t row) const { return passes_(row); }
  bool are_few() const { return only_ != nullptr; }

  // Calls visit(row), while it returns true, for each of the model's `size` rows that might pass.
  template <typename Visit>
  void Scan(size_t size, const Visit& visit) const {
    if (only_ != nullptr) {
      for (size_t i = 0; i < only_->size() && visit((*only_)[i]);) ++i;
    } else {
      for (uint32_t row = 0; row < size && visit(row);) ++row;
    }
  }

 private:
  std::function<bool(uint32_t row)> passes_;
  const std::vector<uint32_t>* only_;
};

// Keeps the best eligible rows of those offered. Of equal scores, the first offered stays.
class BestRows {
 public:
  // `count` is above 0. It borrows `eligible`.
  BestRows(size_t count, const Eligible& eligible) : count_(count), eligible_(eligible) {}

  float to_beat() const { return to_beat_; }

  void Offer(uint32_t row, float score) {
    if (score <= to_beat_ || !eligible_(row)) return;
    if (heap_.size() == count_) {
      std::ranges::pop_heap(heap_, Better());
      heap_.pop_back();
    }
    heap_.push_back({row, score});
    std::ranges::push_heap(heap_, Better());
    if (heap_.size() == count_) to_beat_ = heap_.front().score;
  }

  std::vector<Ranked> Sorted() && {
    std::ranges::sort_heap(heap_, Better());
    return std::move(heap_);
  }

 private:
  size_t count_;
  const Eligible& eligible_;
  std::vector<Ranked> heap_;  // With the worst in front.
  float to_beat_ = -std::numeric_limits<float>::infinity();
};

// The `count` best eligible rows below `size`, best first, with ties going to the lower row.
// score(row) must not exceed bound(row), and is skipped where the bound is too low.
template <typename Bound, typename Score>
std::vector<Ranked> TopRows(size_t size, size_t count, const Bound& bound, const Score& score,
                            const Eligible& eligible) {
  if (count == 0) return {};
  BestRows best(count, eligible);
  eligible.Scan(size, [&](uint32_t row) {
    if (bound(row) > best.to_beat()) best.Offer(row, score(row));
    return true;
  });
  return std::move(best).Sorted();
}

std::vector<Ranked> TopRows(std::span<const float> scores, size_t count,
                            const Eligible& eligible = Eligible::All());

// The same among entries in any order.
std::vector<Ranked> BestOf(std::vector<Ranked> entries, size_t count,
                           const Eligible& eligible = Eligible::All());

// How likely a user is to take up `item` and like it, for comparing users: the user's interest in
// it, times the square of the like probability. A little of the user's activity keeps the first
// factor positive.
float AudienceScore(const Predictor& predictor, const Profile& user, const Profile& item);

// It exceeds the user's interest by less than this, or else is below this.
inline constexpr float kAppealOfActivity = 1e-3F;

// From 0 to 1: how far the profile of a member with so many ratings reflects the member, and not
// the few who rated it.
inline float Reliability(uint32_t ratings) {
  constexpr float kHalfway = 5;
  return std::sqrt(static_cast<float>(ratings) / (static_cast<float>(ratings) + kHalfway));
}

// From -1 to 1: a weighted mean of the cosines of two members' interests, tastes and cluster
// posteriors, drawn towards 0 if either has few ratings.
float Similarity(const Predictor& predictor, Side side, const Profile& a, const Profile& b);

// How much of that mean is the cosine of the interests.
float InterestShare(const Predictor& predictor);

std::vector<Ranked> MostSimilar(const Predictor& predictor, Side side, const Profile& member,
                                size_t count, const Eligible& eligible);

}  // namespace gingham
