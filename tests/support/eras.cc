#include "tests/support/eras.h"

#include "core/base/random.h"
#include "tests/support/planted_data.h"

namespace gingham {

Eras::Eras(uint64_t seed) {
  constexpr size_t kMembers = 600;
  constexpr int64_t kEraMs = int64_t{365} * 86'400'000;
  for (const Side side : kSides) {
    for (size_t row = 0; row < kMembers; ++row) ids[side].push_back(IdOf(side, row));
  }
  Random random(seed);
  for (uint32_t user = 0; user < kMembers; ++user) {
    for (uint32_t item = 0; item < kMembers; ++item) {
      const double current = user % kEras == item % kEras ? 1 : 0.1;
      if (!random.Chance(current * (user % kTastes == item % kTastes ? 0.4 : 0.08))) continue;
      const auto since_ms = static_cast<int64_t>(user % kEras * kEraMs + random.Below(kEraMs));
      entries.emplace_back(Entry{user, item, 1}, 1'400'000'000'000 + since_ms);
    }
  }
  std::ranges::sort(entries, {}, &TimedEntry::time_ms);
}

uint32_t Eras::TasteOf(const std::string& id) { return std::stoul(id.substr(1)) % kTastes; }
uint32_t Eras::EraOf(const std::string& id) { return std::stoul(id.substr(1)) % kEras; }

double Eras::ShareWithTheirTaste(const Roster& roster) {
  Dense counts(roster.clusters.size(), kTastes);
  for (size_t row = 0; row < roster.ids.size(); ++row)
    ++counts[roster.labels[row]][TasteOf(roster.ids[row])];
  double with_theirs = 0;
  for (size_t k = 0; k < counts.rows(); ++k) with_theirs += std::ranges::max(counts[k]);
  return with_theirs / static_cast<double>(roster.ids.size());
}

}  // namespace gingham
