#pragma once

#include <cstdint>
#include <vector>

#include "core/linalg/dense.h"
#include "core/predict/ranking.h"

namespace gingham {

// Finds the rows of a table whose products with a vector are largest, and reads few of them.
//
// Rows are taken longest first, so the search can stop once even a perfect match would be too
// short. Each row's direction is also kept at two bits an entry. That gives a quick estimate of its
// product, and the row itself is read only if the estimate is within a few standard errors of the
// best so far. Scores are exact, and a row that belongs in the result is missed less than once in a
// hundred.
class ProductIndex {
 public:
  // It borrows the table. If there are `lengths`, it takes each row as scaled to its own.
  explicit ProductIndex(const Dense& table, std::span<const float> lengths = {});

  // Calls visit(row) for the rows whose products may be above needed(length), where no row that is
  // left is longer than `length`. What is needed must not fall as the search goes on.
  void Search(const float* vector, const std::function<float(float length)>& needed,
              const std::function<void(uint32_t row)>& visit) const;

  // Best first, for an index without `lengths`. A `vector` is padded as a row is.
  std::vector<Ranked> Top(const float* vector, size_t count, const Eligible& eligible) const;

 private:
  // Consecutive rows, which have about the same length.
  struct Run {
    float length = 0;  // The greatest. The next two are means.
    float scale = 0;   // Turns a code's product into an estimate of the row's.
    float error = 0;   // That estimate's standard error, for a vector of length 1.
  };

  // Writes the row's code, and returns what a run of it alone would have.
  Run Encode(size_t row, std::span<const float> lengths, uint8_t* bytes) const;

  const Dense& table_;
  std::vector<uint32_t> rows_;  // Longest first.
  std::vector<Run> runs_;
  LargeVector<uint8_t> codes_;  // As kernels::FindCodes takes them.
};

}  // namespace gingham
