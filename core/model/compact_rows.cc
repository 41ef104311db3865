#include "core/model/compact_rows.h"

#include <cmath>

#include "core/base/parallel.h"

namespace gingham {
namespace {

constexpr uint32_t kLowerHalf = 0xFFFF;

// A bit for each entry that is not zero, and then one that is set if those take four bytes.
size_t MaskBytes(size_t cols) { return cols / 8 + 1; }

}  // namespace

void RoundForSaving(Dense& table, float least) {
  ParallelFor(table.rows(), 4096, [&](size_t begin, size_t end) {
    float* values = table.data(begin);
    const size_t count = (end - begin) * table.stride();
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
      const auto rounded =
          std::bit_cast<float>((std::bit_cast<uint32_t>(values[i]) + kLowerHalf / 2) & ~kLowerHalf);
      values[i] = std::abs(rounded) < least ? 0 : rounded;
    }
  });
}

void PutCompactRow(std::span<const float> row, std::string& out) {
  uint32_t all = 0;
  for (const float value : row) all |= std::bit_cast<uint32_t>(value);
  const bool wide = (all & kLowerHalf) != 0;
  const size_t first = out.size();
  out.resize(first + MaskBytes(row.size()) + row.size_bytes());
  auto* mask = reinterpret_cast<uint8_t*>(&out[first]);
  uint8_t* next = mask + MaskBytes(row.size());
  for (size_t k = 0; k < row.size(); ++k) {
    const uint32_t bits = std::bit_cast<uint32_t>(row[k]) >> (wide ? 0 : 16);
    const auto present = static_cast<size_t>(bits != 0);
    mask[k / 8] |= present << k % 8;
    std::memcpy(next, &bits, sizeof bits);
    next += present * (wide ? 4 : 2);
  }
  mask[row.size() / 8] |= static_cast<size_t>(wide) << row.size() % 8;
  out.resize(first + (next - mask));
}

void ReadCompactRow(ByteReader& reader, std::span<float> row) {
  const std::string_view mask = reader.Take(MaskBytes(row.size()));
  const auto is_set = [&](size_t k) {
    return (static_cast<uint8_t>(mask[k / 8]) >> k % 8 & 1) != 0;
  };
  const bool wide = is_set(row.size());
  size_t count = 0;
  for (size_t k = 0; k < row.size(); ++k) count += is_set(k) ? 1 : 0;
  const char* next = reader.Take(count * (wide ? 4 : 2)).data();
  const auto take = [&](auto bits) {
    std::memcpy(&bits, next, sizeof bits);
    next += sizeof bits;
    return std::bit_cast<float>(uint32_t{bits} << (32 - 8 * sizeof bits));
  };
  std::ranges::fill(row, 0);
  for (size_t k = 0; k < row.size(); ++k) {
    if (is_set(k)) row[k] = wide ? take(uint32_t{}) : take(uint16_t{});
  }
}

}  // namespace gingham
