#include "core/lists/product_index.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gingham {
namespace {

constexpr size_t kRun = 8 * kernels::kCodeBlock;
constexpr float kStandardErrors = 2.25F;

// An entry's code c, from 0 to 3, stands for c - 1.5 times the root mean square of the row.
constexpr float kMiddleCode = 1.5F;

// For each pair of entries and each pair of codes, their part of the product with one vector. The
// parts are rounded to whole steps, so that a whole product fits in a byte.
struct PairTables {
  PairTables(const float* vector, size_t width) : bytes(width / 2 * 16) {
    float range = 1e-30F;
    for (size_t k = 0; k < width; ++k) range += 3 * std::abs(vector[k]);
    step = range / 240;
    for (size_t pair = 0; pair < width / 2; ++pair) {
      const float a = vector[2 * pair];
      const float b = vector[2 * pair + 1];
      const float least = -kMiddleCode * (std::abs(a) + std::abs(b));
      lowest += least;
      for (size_t code = 0; code < 16; ++code) {
        const float part = a * (static_cast<float>(code & 3U) - kMiddleCode) +
                           b * (static_cast<float>(code >> 2U) - kMiddleCode);
        bytes[16 * pair + code] = static_cast<uint8_t>(std::lrint((part - least) / step));
      }
    }
    rounding = step * std::sqrt(static_cast<float>(width) / 24);
  }

  // A byte below which the product is below `product`.
  uint8_t Floor(float product) const {
    return static_cast<uint8_t>(std::clamp((product - lowest) / step, 0.0F, 255.0F));
  }

  LargeVector<uint8_t> bytes;
  float lowest = 0;
  float step;
  float rounding;  // The standard error that it adds to a product.
};

}  // namespace

ProductIndex::ProductIndex(const Dense& table)
    : table_(table),
      runs_((table.rows() + kRun - 1) / kRun),
      codes_(runs_.size() * kRun * table.stride() / 4, 0) {
  std::vector<Ranked> lengths(table.rows());
  for (uint32_t row = 0; row < table.rows(); ++row) {
    const float length = std::sqrt(kernels::Dot(table.data(row), table.data(row), table.stride()));
    lengths[row] = {row, std::isfinite(length) ? length : 0};
  }
  std::ranges::sort(lengths, Better());
  rows_.resize(lengths.size());
  std::ranges::transform(lengths, rows_.begin(), &Ranked::row);
  ParallelFor(rows_.size(), 8 * kRun, [&](size_t begin, size_t end) {
    for (size_t place = begin; place < end; ++place) Encode(place, lengths[place].score);
  });
}

void ProductIndex::Encode(size_t place, float length) {
  if (length < 1e-15F) return;
  constexpr size_t kBlock = kernels::kCodeBlock;
  const std::span<const float> row = table_[rows_[place]];
  const auto cols = static_cast<float>(row.size());
  const float unit = length / std::sqrt(cols);
  uint8_t* bytes = &codes_[place / kBlock * kBlock * (table_.stride() / 4) + place % kBlock];
  float product = 0;
  float squares = 0;
  for (size_t k = 0; k < row.size(); ++k) {
    const auto code = static_cast<unsigned>(std::clamp(row[k] / unit + 2, 0.0F, 3.0F));
    bytes[k / 4 * kBlock] |= code << 2 * (k % 4);
    const float level = static_cast<float>(code) - kMiddleCode;
    product += level * row[k];
    squares += level * level;
  }
  // At this scale the code's error is at right angles to the row, and so is least for the vectors
  // that match the row best.
  const float scale = length * length / product;
  const float error = std::sqrt(std::max(0.0F, scale * scale * squares - length * length) / cols);
  Run& run = runs_[place / kRun];
  // Rows of no length come last, so this is the mean of those so far.
  const auto share = 1 / static_cast<float>(place % kRun + 1);
  run = {std::max(run.length, length), run.scale + share * (scale - run.scale),
         run.error + share * (error - run.error)};
}

std::vector<Ranked> ProductIndex::Top(const float* vector, size_t count,
                                      const Eligible& eligible) const {
  const size_t width = table_.stride();
  const float length = std::sqrt(kernels::Dot(vector, vector, width));
  if (count == 0 || !std::isfinite(length)) return {};
  const PairTables tables(vector, width);
  BestRows best(count, eligible);
  std::array<uint16_t, kRun> found;
  for (size_t index = 0; index < runs_.size(); ++index) {
    const Run& run = runs_[index];
    if (run.length * length <= best.to_beat()) break;
    const float error = std::hypot(run.error * length, run.scale * tables.rounding);
    const float needed = best.to_beat() - kStandardErrors * error;
    const size_t first = index * kRun;
    size_t hits =
        kernels::FindCodes(&codes_[first * (width / 4)], kRun, width / 4, tables.bytes.data(),
                           needed > 0 ? tables.Floor(needed / run.scale) : 0, found.data());
    while (hits > 0 && first + found[hits - 1] >= rows_.size()) --hits;
    for (const uint16_t place : std::span(found).first(hits)) {
      for (size_t k = 0; k < width; k += kRowAlignment)
        __builtin_prefetch(table_.data(rows_[first + place]) + k);
    }
    for (const uint16_t place : std::span(found).first(hits)) {
      const uint32_t row = rows_[first + place];
      best.Offer(row, kernels::Dot(vector, table_.data(row), width));
    }
  }
  return std::move(best).Sorted();
}

}  // namespace gingham
