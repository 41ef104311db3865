#include "core/linalg/kernels.h"

#include <array>
#include <span>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/kernels.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

const char* InstructionSetKernel() { return hwy::TargetName(HWY_TARGET); }

float DotKernel(const float* a, const float* b, size_t width) { return DotOf(a, b, width); }

// Four rows at a time, so that their sums overlap. Each is rounded as DotOf rounds it.
void DotsKernel(Table table, size_t rows, const float* vector, float* out) {
  const size_t width = table.width;
  size_t row = 0;
  for (; row + 4 <= rows; row += 4) {
    const float* data = table.data + row * width;
    auto sum0 = hn::Zero(kTag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
    for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
      const auto part = hn::Load(kTag, vector + i);
      sum0 = hn::MulAdd(hn::Load(kTag, data + i), part, sum0);
      sum1 = hn::MulAdd(hn::Load(kTag, data + width + i), part, sum1);
      sum2 = hn::MulAdd(hn::Load(kTag, data + 2 * width + i), part, sum2);
      sum3 = hn::MulAdd(hn::Load(kTag, data + 3 * width + i), part, sum3);
    }
    out[row] = Total(sum0);
    out[row + 1] = Total(sum1);
    out[row + 2] = Total(sum2);
    out[row + 3] = Total(sum3);
  }
  for (; row < rows; ++row) out[row] = DotOf(table.data + row * width, vector, width);
}

void SquaredDistancesKernel(Table table, size_t rows, const float* vector, float* out) {
  for (size_t row = 0; row < rows; ++row) {
    auto sum = hn::Zero(kTag);
    for (size_t i = 0; i < table.width; i += hn::Lanes(kTag)) {
      const auto difference =
          hn::Sub(hn::Load(kTag, table.data + row * table.width + i), hn::Load(kTag, vector + i));
      sum = hn::MulAdd(difference, difference, sum);
    }
    out[row] = Total(sum);
  }
}

size_t ArgMaxKernel(const float* values, size_t count) {
  const size_t lanes = hn::Lanes(kTag);
  const float largest = LargestOf(values, count);
  if (count < lanes) return std::find(values, values + count, largest) - values;
  size_t place = count;
  for (size_t end = count; end > 0; end -= std::min(end, lanes)) {
    const size_t first = std::max(end, lanes) - lanes;
    const intptr_t lane =
        hn::FindFirstTrue(kTag, hn::Eq(hn::LoadU(kTag, values + first), hn::Set(kTag, largest)));
    place = lane >= 0 ? first + lane : place;
  }
  return place;
}

// The product's last vector of columns, in tiles of eight rows.
HWY_INLINE void LastOfProduct(Strided a, size_t rows, size_t inner, Table b, float* out) {
  constexpr size_t kTile = 8;
  const size_t left = b.width - hn::Lanes(kTag);
  for (size_t first = 0; first < rows; first += kTile) {
    const auto row = [=](size_t i) { return std::min(first + i, rows - 1); };
    auto sum0 = hn::Zero(kTag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
    auto sum4 = sum0, sum5 = sum0, sum6 = sum0, sum7 = sum0;
    const auto for_each = [&](const auto& visit) HWY_ATTR {
      visit(row(0), sum0), visit(row(1), sum1), visit(row(2), sum2), visit(row(3), sum3);
      visit(row(4), sum4), visit(row(5), sum5), visit(row(6), sum6), visit(row(7), sum7);
    };
    for (size_t j = 0; j < inner; ++j) {
      const auto part = hn::Load(kTag, b.data + j * b.width + left);
      const float* column = a.data + j * a.col_step;
      for_each([&](size_t r, hn::Vec<Tag>& sum) HWY_ATTR {
        sum = hn::MulAdd(hn::Set(kTag, column[r * a.row_step]), part, sum);
      });
    }
    for_each([&](size_t r, hn::Vec<Tag>& sum)
                 HWY_ATTR { hn::Store(sum, kTag, out + r * b.width + left); });
  }
}

// Works on tiles of four rows by two vectors. Tiles at the bottom repeat their last row.
HWY_FLATTEN void ProductKernel(Strided a, size_t rows, size_t inner, Table b, float* out) {
  const size_t lanes = hn::Lanes(kTag);
  if (b.width / lanes % 2 == 1) LastOfProduct(a, rows, inner, b, out);
  for (size_t left = 0; left + lanes < b.width; left += 2 * lanes) {
    const size_t right = left + lanes;
    for (size_t r0 = 0; r0 < rows; r0 += 4) {
      const size_t r1 = std::min(r0 + 1, rows - 1);
      const size_t r2 = std::min(r0 + 2, rows - 1);
      const size_t r3 = std::min(r0 + 3, rows - 1);
      auto left0 = hn::Zero(kTag), left1 = left0, left2 = left0, left3 = left0;
      auto right0 = left0, right1 = left0, right2 = left0, right3 = left0;
      for (size_t j = 0; j < inner; ++j) {
        const auto b_left = hn::Load(kTag, b.data + j * b.width + left);
        const auto b_right = hn::Load(kTag, b.data + j * b.width + right);
        const float* column = a.data + j * a.col_step;
        const auto a0 = hn::Set(kTag, column[r0 * a.row_step]);
        const auto a1 = hn::Set(kTag, column[r1 * a.row_step]);
        const auto a2 = hn::Set(kTag, column[r2 * a.row_step]);
        const auto a3 = hn::Set(kTag, column[r3 * a.row_step]);
        left0 = hn::MulAdd(a0, b_left, left0);
        left1 = hn::MulAdd(a1, b_left, left1);
        left2 = hn::MulAdd(a2, b_left, left2);
        left3 = hn::MulAdd(a3, b_left, left3);
        right0 = hn::MulAdd(a0, b_right, right0);
        right1 = hn::MulAdd(a1, b_right, right1);
        right2 = hn::MulAdd(a2, b_right, right2);
        right3 = hn::MulAdd(a3, b_right, right3);
      }
      hn::Store(left0, kTag, out + r0 * b.width + left);
      hn::Store(left1, kTag, out + r1 * b.width + left);
      hn::Store(left2, kTag, out + r2 * b.width + left);
      hn::Store(left3, kTag, out + r3 * b.width + left);
      hn::Store(right0, kTag, out + r0 * b.width + right);
      hn::Store(right1, kTag, out + r1 * b.width + right);
      hn::Store(right2, kTag, out + r2 * b.width + right);
      hn::Store(right3, kTag, out + r3 * b.width + right);
    }
  }
}

void SparseProductKernel(Rows<float> a, Table b, float* out) {
  // Rows of the table are fetched a few entries ahead of their use.
  constexpr size_t kLookAhead = 24;
  const size_t last = a.offsets[a.count];
  for (size_t row = 0; row < a.count; ++row) {
    const size_t first = a.offsets[row];
    const size_t count = a.offsets[row + 1] - first;
    const uint32_t* indices = a.indices + first;
    const size_t ahead = first + count + kLookAhead <= last ? kLookAhead : 0;
    const auto row_at = [=](size_t j) {
      const float* later = b.data + indices[j + ahead] * b.width;
      __builtin_prefetch(later);
      __builtin_prefetch(later + b.width - 1);
      return b.data + indices[j] * b.width;
    };
    Combine(a.values + first, count, row_at, b.width, out + row * b.width);
  }
}

// Adding each row to its level's sum in memory would wait on the last store to that sum, so the
// entries are first sorted by level, and then summed in registers.
void SumByLevelKernel(Rows<uint8_t> a, size_t levels, Table b, const uint16_t* certain,
                      float* out) {
  constexpr size_t kChunk = 512;
  constexpr size_t kMostLevels = 8;
  static const std::vector<float> kOnes(kChunk, 1.0F);
  std::array<std::array<uint32_t, kChunk>, kMostLevels> sorted;
  std::array<uint32_t, kChunk> doubtful;
  AlignedFloats part(b.width);
  // Each level's counts have one more column, where the doubtful entries fall without a branch.
  const size_t width = b.width;
  std::vector<int32_t> tallies(levels * (width + 1));
  int32_t* tally = tallies.data();
  for (size_t row = 0; row < a.count; ++row) {
    float* sums = out + row * levels * width;
    FillRow(0, levels * width, sums);
    for (size_t first = a.offsets[row], end = a.offsets[row + 1]; first < end; first += kChunk) {
      const uint32_t* indices = a.indices + first;
      const uint8_t* values = a.values + first;
      size_t doubts = 0;
      for (size_t j = 0, count = std::min(end - first, kChunk); j < count; ++j) {
        const size_t column = certain[indices[j]];
        ++tally[values[j] * (width + 1) + column];
        doubtful[doubts] = static_cast<uint32_t>(j);
        doubts += static_cast<size_t>(column == width);
      }
      std::array<uint32_t, kMostLevels> counts{};
      for (const uint32_t j : std::span(doubtful).first(doubts)) {
        sorted[values[j]][counts[values[j]]++] = indices[j];
        __builtin_prefetch(b.data + indices[j] * width, 0, 2);
        __builtin_prefetch(b.data + (indices[j] + 1) * width - 1, 0, 2);
      }
      for (size_t level = 0; level < levels; ++level) {
        if (counts[level] == 0) continue;
        const uint32_t* rows = sorted[level].data();
        Combine(
            kOnes.data(), counts[level], [=](size_t j) { return b.data + rows[j] * width; }, width,
            part.data());
        ScaleAdd(1, part.data(), sums + level * width, width, sums + level * width);
      }
    }
    const hn::RebindToSigned<Tag> integers;
    for (size_t level = 0; level < levels; ++level) {
      for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
        float* sum = sums + level * width + i;
        const auto counted = hn::LoadU(integers, tally + level * (width + 1) + i);
        hn::Store(hn::Add(hn::Load(kTag, sum), hn::ConvertTo(kTag, counted)), kTag, sum);
      }
    }
    std::ranges::fill(tallies, 0);
  }
}

float SoftmaxKernel(float* values, size_t count) { return SoftmaxOf(values, count); }

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(InstructionSetKernel);
HWY_EXPORT(DotKernel);
HWY_EXPORT(DotsKernel);
HWY_EXPORT(SquaredDistancesKernel);
HWY_EXPORT(ArgMaxKernel);
HWY_EXPORT(ProductKernel);
HWY_EXPORT(SparseProductKernel);
HWY_EXPORT(SumByLevelKernel);
HWY_EXPORT(SoftmaxKernel);

const char* InstructionSet() { return HWY_DYNAMIC_DISPATCH(InstructionSetKernel)(); }

float Dot(const float* a, const float* b, size_t width) {
  return HWY_DYNAMIC_DISPATCH(DotKernel)(a, b, width);
}

void Dots(Table table, size_t rows, const float* vector, float* out) {
  HWY_DYNAMIC_DISPATCH(DotsKernel)(table, rows, vector, out);
}

void SquaredDistances(Table table, size_t rows, const float* vector, float* out) {
  HWY_DYNAMIC_DISPATCH(SquaredDistancesKernel)(table, rows, vector, out);
}

size_t ArgMax(const float* values, size_t count) {
  return HWY_DYNAMIC_DISPATCH(ArgMaxKernel)(values, count);
}

void Product(Strided a, size_t rows, size_t inner, Table b, float* out) {
  HWY_DYNAMIC_DISPATCH(ProductKernel)(a, rows, inner, b, out);
}

void SparseProduct(Rows<float> a, Table b, float* out) {
  HWY_DYNAMIC_DISPATCH(SparseProductKernel)(a, b, out);
}

void SumByLevel(Rows<uint8_t> a, size_t levels, Table b, const uint16_t* certain, float* out) {
  HWY_DYNAMIC_DISPATCH(SumByLevelKernel)(a, levels, b, certain, out);
}

float Softmax(float* values, size_t count) {
  return HWY_DYNAMIC_DISPATCH(SoftmaxKernel)(values, count);
}

}  // namespace gingham::kernels
#endif
