#include "core/descriptions/vector_keys.h"

#include <bit>
#include <cmath>

#include "core/base/random.h"
#include "core/predict/ranking.h"

namespace gingham {
namespace {

constexpr size_t kFewestDirections = 1024;
constexpr size_t kSingles = 20;
constexpr size_t kPaired = 5;
constexpr uint64_t kRounds = 3;

// Random signs and then a Walsh-Hadamard transform. A few such rounds are as good as a random
// rotation, and take n log n steps.
void Rotate(uint64_t round, std::span<float> values) {
  float* x = values.data();
  for (size_t first = 0; first < values.size(); first += 64) {
    const uint64_t signs = Mix(round, first);
    for (size_t k = 0; k < 64; ++k) x[first + k] *= 1 - static_cast<float>(2 * (signs >> k & 1));
  }
  for (size_t half = 1; half < values.size(); half *= 2) {
    for (size_t first = 0; first < values.size(); first += 2 * half) {
#pragma omp simd
      for (size_t k = first; k < first + half; ++k) {
        const float other = x[k + half];
        x[k + half] = x[k] - other;
        x[k] += other;
      }
    }
  }
}

}  // namespace

std::vector<uint64_t> VectorKeys(std::span<const int8_t> vector) {
  std::vector<float> reaches(std::max(kFewestDirections, std::bit_ceil(vector.size())));
  std::ranges::copy(vector, reaches.begin());
  for (uint64_t round = 0; round < kRounds; ++round) Rotate(round, reaches);
  const auto reach = [&](uint32_t direction) { return std::abs(reaches[direction]); };
  std::vector<uint64_t> keys;
  for (const Ranked& each : TopRows(reaches.size(), kSingles, reach, reach, Eligible::All()))
    keys.push_back(Mix(each.row, reaches[each.row] > 0 ? 1 : 0));
  for (size_t i = 0; i < kPaired; ++i) {
    for (size_t j = 0; j < i; ++j) keys.push_back(Mix(keys[i] ^ keys[j]));
  }
  return keys;
}

}  // namespace gingham
