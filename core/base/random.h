#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace gingham {

// Scrambles 64 bits (the SplitMix64 finaliser). Saved models depend on it, so it cannot change.
constexpr uint64_t Mix(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

constexpr uint64_t Mix(uint64_t a, uint64_t b) { return Mix(Mix(a + 0x9e3779b97f4a7c15) + b); }

// Maps a hash to [0, 1).
constexpr double ToUnit(uint64_t hash) { return static_cast<double>(hash >> 11) * 0x1p-53; }

// XXH3, which is the same on every machine and in every release.
uint64_t HashBytes(std::string_view bytes);

// The same for bytes that come in parts.
class StreamHash {
 public:
  StreamHash();

  void Add(std::string_view part);
  uint64_t value() const;

 private:
  std::shared_ptr<void> state_;
};

// A seeded generator. Unlike the standard distributions, it draws the same values with every
// standard library.
class Random {
 public:
  explicit Random(uint64_t seed) : seed_(seed) {}

  uint64_t Next() { return Mix(seed_, ++draws_ * 0x9e3779b97f4a7c15); }
  double Uniform() { return ToUnit(Next()); }
  bool Chance(double probability) { return Uniform() < probability; }
  size_t Below(size_t bound) { return Next() % bound; }
  double Normal();

  // An index drawn in proportion to its weight, given the running totals of the weights.
  size_t Weighted(std::span<const double> cumulative);

  // min(count, size) different numbers below `size`, in random order.
  std::vector<uint32_t> Sample(size_t size, size_t count);

 private:
  uint64_t seed_;
  uint64_t draws_ = 0;
};

}  // namespace gingham
