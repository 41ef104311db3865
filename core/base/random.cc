#include "core/base/random.h"

#include <xxhash.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace gingham {

uint64_t HashBytes(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

StreamHash::StreamHash() : state_(XXH3_createState(), XXH3_freeState) {
  if (!state_) throw std::bad_alloc();
  XXH3_64bits_reset(static_cast<XXH3_state_t*>(state_.get()));
}

void StreamHash::Add(std::string_view part) {
  XXH3_64bits_update(static_cast<XXH3_state_t*>(state_.get()), part.data(), part.size());
}

uint64_t StreamHash::value() const {
  return XXH3_64bits_digest(static_cast<XXH3_state_t*>(state_.get()));
}

double Random::Normal() {
  const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
  return radius * std::cos(2 * std::numbers::pi * Uniform());
}

size_t Random::Weighted(std::span<const double> cumulative) {
  const auto found = std::ranges::upper_bound(cumulative, Uniform() * cumulative.back());
  return std::min<size_t>(found - cumulative.begin(), cumulative.size() - 1);
}

std::vector<uint32_t> Random::Sample(size_t size, size_t count) {
  std::vector<uint32_t> numbers(size);
  std::iota(numbers.begin(), numbers.end(), 0);
  count = std::min(count, size);
  for (size_t i = 0; i < count; ++i) std::swap(numbers[i], numbers[i + Below(size - i)]);
  numbers.resize(count);
  return numbers;
}

}  // namespace gingham
