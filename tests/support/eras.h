#pragma once

#include "core/model/model.h"
#include "core/model/ratings.h"

namespace gingham {

// A log of likes in which tastes and eras are planted independently. A user is active in one era,
// and is ten times as likely to choose its items, and five times as likely to choose those of the
// user's own taste. The few choices from other eras are all that links a taste across them. Ids are
// like "u7" and "i7".
struct Eras {
  static constexpr size_t kTastes = 4;
  static constexpr size_t kEras = 5;

  explicit Eras(uint64_t seed);

  static uint32_t TasteOf(const std::string& id);
  static uint32_t EraOf(const std::string& id);
  // The share of the members whose taste is the commonest in their cluster.
  static double ShareWithTheirTaste(const Roster& roster);

  BySide<std::vector<std::string>> ids;
  std::vector<TimedEntry> entries;  // Oldest first.
};

}  // namespace gingham
