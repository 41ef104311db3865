#pragma once

#include <vector>

#include "core/base/side.h"
#include "core/linalg/sparse.h"

namespace gingham {

// How generous each user is and how good each item: the a and b that minimise
//   sum over entries of (X_ui - a_u - b_i)^2 + penalty * (|a|^2 + |b|^2).
struct Offsets : BySide<std::vector<float>> {
  float Sum(uint32_t user, uint32_t item) const { return users[user] + items[item]; }
};

template <typename T, typename Term>
float SumOver(std::span<const T> entries, Term term) {
  float sum = 0;
  const size_t count = entries.size();
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; ++i) sum += term(entries[i]);
  return sum;
}

// X is target(value), which is applied on the way so that no copy of the matrix is made.
template <typename Target>
Offsets FitOffsets(const SparseMatrix& values, const Target& target, float penalty) {
  // Two rounds suffice when members have many ratings, and more cost little when they have few.
  const int rounds = values.users.entries() > 2'000'000 ? 2 : 6;
  Offsets offsets;
  BySide<std::vector<float>> totals;  // Of each row's targets.
  for (const Side side : kSides)
    totals[side] = offsets[side] = std::vector<float>(values[side].rows());
  for (int round = 0; round < rounds; ++round) {
    for (const Side side : {Side::kItems, Side::kUsers}) {
      const SparseRows<float>& rows = values[side];
      const float* others = offsets[Other(side)].data();
      rows.ForOwnRows([&](size_t begin, size_t end) {
        for (size_t row = begin; row < end; ++row) {
          if (round == 0) totals[side][row] = SumOver(rows.values(row, row + 1), target);
          const float explained =
              SumOver(rows.indices(row), [=](uint32_t col) { return others[col]; });
          offsets[side][row] =
              (totals[side][row] - explained) / (static_cast<float>(rows.degree(row)) + penalty);
        }
      });
      rows.Share(offsets[side]);
    }
  }
  return offsets;
}

}  // namespace gingham
