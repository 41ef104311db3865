#pragma once

#include <cstdint>
#include <vector>

#include "core/linalg/dense.h"

namespace gingham {

// A matrix with one byte for each entry, for finding the rows that have large products with a
// vector. A scan reads a quarter as much memory as that of a Dense, which is what limits both.
class QuantizedRows {
 public:
  explicit QuantizedRows(const Dense& rows);

  // Each row's product with `vector`, which is padded as a row is. An entry is off by up to 1/254
  // of the largest in its row.
  std::vector<float> Dots(const float* vector) const;

 private:
  size_t rows_;
  size_t cols_;
  // Rows are in blocks of kRowAlignment, and a block is stored column by column.
  std::vector<int8_t> bytes_;
  std::vector<float> scales_;
};

}  // namespace gingham
