#include "core/lists/product_index.h"

#include "core/base/fetch.h"
#include "core/model/grouping.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gingham {
namespace {

constexpr size_t kRun = 8 * kernels::kCodeBlock;
constexpr float kStandardErrors = 2.25F;

// An entry's code c, from 0 to 3, stands for c - 1.5 times the root mean square of the row.
constexpr float kMiddleCode = 1.5F;

// A radix sort, since floats that are not negative are in the order of their bits.
std::vector<uint32_t> LongestFirst(std::span<const float> lengths) {
  constexpr int kDigit = 11;
  std::vector<uint32_t> rows(lengths.size());
  std::iota(rows.begin(), rows.end(), 0);
  for (int shift = 0; shift < 32; shift += kDigit) {
    std::vector<uint32_t> order =
        Grouping(rows.size(), 1U << kDigit, [&](size_t i) {
          return ~std::bit_cast<uint32_t>(lengths[rows[i]]) >> shift & ((1U << kDigit) - 1);
        }).members;
    for (uint32_t& place : order) place = rows[place];
    rows = std::move(order);
  }
  return rows;
}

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

ProductIndex::ProductIndex(const Dense& table, std::span<const float> lengths)
    : table_(table),
      runs_((table.rows() + kRun - 1) / kRun),
      codes_(runs_.size() * kRun * table.stride() / 4, 0) {
  // The rows are encoded in their own order, which is far quicker to read them in.
  const size_t bytes = table.stride() / 4;
  std::vector<uint8_t> codes(table.rows() * bytes);
  std::vector<Run> own(table.rows());
  std::vector<float> scaled(table.rows());
  ParallelFor(table.rows(), 8 * kRun, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      own[row] = Encode(row, lengths, &codes[row * bytes]);
      scaled[row] = own[row].length;
    }
  });
  rows_ = LongestFirst(scaled);

  constexpr size_t kBlock = kernels::kCodeBlock;
  // Rows of no length come last, and are left out of the means.
  for (size_t place = 0; place < rows_.size() && own[rows_[place]].length > 0; ++place) {
    const uint32_t row = rows_[place];
    const uint32_t later = rows_[std::min(place + kBlock, rows_.size() - 1)];
    Fetch(&own[later]), Fetch(&codes[later * bytes]);
    uint8_t* to = &codes_[place / kBlock * kBlock * bytes + place % kBlock];
    for (size_t k = 0; k < bytes; ++k) to[k * kBlock] = codes[row * bytes + k];
    Run& run = runs_[place / kRun];
    const auto share = 1 / static_cast<float>(place % kRun + 1);
    run = {std::max(run.length, own[row].length), run.scale + share * (own[row].scale - run.scale),
           run.error + share * (own[row].error - run.error)};
  }
}

ProductIndex::Run ProductIndex::Encode(size_t row, std::span<const float> lengths,
                                       uint8_t* bytes) const {
  const float* values = table_.data(row);
  const size_t width = table_.stride();
  const float length = std::sqrt(kernels::Dot(values, values, width));
  if (!std::isfinite(length) || length < 1e-15F) return {};
  const auto cols = static_cast<float>(table_.cols());
  const auto [products, squares] = kernels::Encode(values, width, std::sqrt(cols) / length, bytes);
  // The padding's codes stand for 1/2, and meet only zeros.
  const float all_squares = squares - 0.25F * static_cast<float>(width - table_.cols());
  // At this scale the code's error is at right angles to the row, and so is least for the vectors
  // that match the row best.
  const float scaled = lengths.empty() ? length : lengths[row];
  const float scale = scaled * length / products;
  return {scaled, scale,
          std::sqrt(std::max(0.0F, scale * scale * all_squares - scaled * scaled) / cols)};
}

std::vector<Ranked> ProductIndex::Top(const float* vector, size_t count,
                                      const Eligible& eligible) const {
  if (count == 0) return {};
  BestRows best(count, eligible);
  Search(
      vector, [&](float /*length*/) { return best.to_beat(); },
      [&](uint32_t row) {
        best.Offer(row, kernels::Dot(vector, table_.data(row), table_.stride()));
      });
  return std::move(best).Sorted();
}

void ProductIndex::Search(const float* vector, const std::function<float(float)>& needed_for,
                          const std::function<void(uint32_t)>& visit) const {
  const size_t width = table_.stride();
  const float length = std::sqrt(kernels::Dot(vector, vector, width));
  if (!std::isfinite(length)) return;
  const PairTables tables(vector, width);
  std::array<uint16_t, kRun> found;
  for (size_t index = 0; index < runs_.size(); ++index) {
    const Run& run = runs_[index];
    const float to_beat = needed_for(run.length);
    if (run.length * length <= to_beat) break;
    const float error = std::hypot(run.error * length, run.scale * tables.rounding);
    const float needed = to_beat - kStandardErrors * error;
    const size_t first = index * kRun;
    size_t hits =
        kernels::FindCodes(&codes_[first * (width / 4)], kRun, width / 4, tables.bytes.data(),
                           needed > 0 ? tables.Floor(needed / run.scale) : 0, found.data());
    while (hits > 0 && first + found[hits - 1] >= rows_.size()) --hits;
    for (const uint16_t place : std::span(found).first(hits))
      FetchAll(table_[rows_[first + place]]);
    for (const uint16_t place : std::span(found).first(hits)) visit(rows_[first + place]);
  }
}

}  // namespace gingham
