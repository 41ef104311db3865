#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

// The last step of a list. A score says how good an item is, and this decides the order of the
// page. Every rule that is not learned is here, but for pins and caps: see arrange.h.

namespace gingham {

struct ListContext;

struct Policy {
  size_t count = 0;
  // Null if there is no model. The next two need one.
  const ListContext* context = nullptr;
  // From 0 to 1. It moves down popular items, and those that are like items placed above them.
  double variety = 0;
  // Unless it is 0, it adds a random part to that, so that users do not all get the same few
  // unpopular items.
  uint64_t seed = 0;
  size_t shown = 0;  // The number of items on earlier pages.
  size_t spare = 0;  // Of the count, those that the caller will not show.
  // How often the user has been shown the item without taking it up. Unset is never.
  std::function<uint32_t(uint32_t item)> times_passed_over;
  // What exploration multiplies the item's score by. Unset is 1. The middle candidate's score is
  // `shortfall` times as high, or if it is lower, that is 1.
  std::function<double(uint32_t item, double shortfall)> draw;
  // What the application multiplies the item's score by. Unset is 1.
  std::function<double(uint32_t item)> boost;
  // Orders the places of two candidates with equal scores. Unset puts the lower first.
  std::function<bool(size_t a, size_t b)> precedes;

  // How many candidates there should be to choose from.
  size_t Pool() const;
};

struct Selected {
  size_t place = 0;  // Among the candidates.
  uint32_t item = 0;
  double score = 0;       // After the rules, so it falls down the page.
  bool explores = false;  // Whether only its draw put it on the page.
};

// At most `policy.count` of the items, best first.
std::vector<Selected> Select(std::span<const uint32_t> items, std::vector<double> scores,
                             const Policy& policy);

}  // namespace gingham
