#include "core/linalg/dense.h"

#include <algorithm>
#include <cmath>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/linalg/kernels.h"

namespace gingham {
namespace {

constexpr size_t kGrain = 2048;

// Rows in a range, so that each is about a million multiplications.
size_t GrainFor(size_t work_per_row) {
  return std::max<size_t>(32, (size_t{1} << 20) / std::max<size_t>(1, work_per_row));
}

}  // namespace

Dense RandomDense(size_t rows, size_t cols, float scale, uint64_t seed) {
  Dense result(rows, cols);
  ParallelFor(rows, kGrain, [&](size_t begin, size_t end) {
    Random random(Mix(seed, begin));
    for (size_t row = begin; row < end; ++row) {
      for (float& x : result[row]) x = scale * static_cast<float>(2 * random.Uniform() - 1);
    }
  });
  return result;
}

Dense Transposed(const Dense& a) {
  Dense result(a.cols(), a.rows());
  for (size_t row = 0; row < a.rows(); ++row) {
    for (size_t col = 0; col < a.cols(); ++col) result[col][row] = a[row][col];
  }
  return result;
}

Dense SelectRows(const Dense& a, std::span<const uint32_t> rows) {
  Dense result(rows.size(), a.cols());
  for (size_t i = 0; i < rows.size(); ++i) std::ranges::copy(a[rows[i]], result.data(i));
  return result;
}

Dense WithColumns(const Dense& a, size_t cols) {
  Dense result(a.rows(), cols);
  for (size_t row = 0; row < a.rows(); ++row) {
    std::copy_n(a.data(row), std::min(cols, a.cols()), result.data(row));
  }
  return result;
}

void ScaleColumns(Dense& a, std::span<const double> factors) {
  const size_t cols = a.cols();
  std::vector<float> narrow(cols);
  std::copy_n(factors.begin(), cols, narrow.begin());
  const float* factor = narrow.data();
  for (size_t row = 0; row < a.rows(); ++row) {
    float* values = a.data(row);
#pragma omp simd
    for (size_t col = 0; col < cols; ++col) values[col] *= factor[col];
  }
}

void NormalizeRows(Dense& a) {
  ParallelFor(a.rows(), kGrain, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      const float length = std::sqrt(kernels::Dot(a.data(row), a.data(row), a.stride()));
      if (length == 0) continue;
      for (float& x : a[row]) x /= length;
    }
  });
}

Dense Multiply(const Dense& a, const Dense& b) {
  Dense result(a.rows(), b.cols());
  ParallelFor(a.rows(), GrainFor(a.cols() * b.stride()), [&](size_t begin, size_t end) {
    kernels::Product({a.data(begin), a.stride(), 1}, end - begin, a.cols(), TableOf(b),
                     result.data(begin));
  });
  return result;
}

Dense MultiplyTransposed(const Dense& a, const Dense& b) {
  Dense result(a.cols(), b.cols());
  if (a.cols() > 256) {  // The result is large: divide it, and not the sum, among threads.
    ParallelFor(a.cols(), 32, [&](size_t begin, size_t end) {
      kernels::Product({a.data() + begin, 1, a.stride()}, end - begin, a.rows(), TableOf(b),
                       result.data(begin));
    });
    return result;
  }
  // Floats hold the sum over a few hundred rows, and doubles the sum of those.
  constexpr size_t kRowsPerSum = 256;
  const size_t size = result.rows() * result.stride();
  const std::vector<double> sums =
      ParallelSums(a.rows(), GrainFor(size), size, [&](size_t begin, size_t end, double* sum) {
        AlignedFloats part(size);
        for (size_t row = begin; row < end; row += kRowsPerSum) {
          kernels::Product({a.data(row), 1, a.stride()}, a.cols(), std::min(kRowsPerSum, end - row),
                           {b.data(row), b.stride()}, part.data());
          for (size_t i = 0; i < size; ++i) sum[i] += part[i];
        }
      });
  std::ranges::copy(sums, result.data());
  return result;
}

uint32_t ArgMax(std::span<const float> values) {
  if (values.empty()) return 0;
  const size_t place = kernels::ArgMax(values.data(), values.size());
  return place < values.size() ? static_cast<uint32_t>(place) : 0;
}

}  // namespace gingham
