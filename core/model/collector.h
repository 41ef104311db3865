#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/model/ratings.h"

namespace gingham {

// Gathers ratings in memory under the store's rule: the later time wins, then the later arrival.
class RatingCollector {
 public:
  // Ids are not empty.
  void Add(const BySide<std::string>& ids, double value, int64_t time_ms = 0);

  Ratings Finish() &&;

 private:
  BySide<std::unordered_map<std::string, uint32_t>> numbers_;
  BySide<std::vector<std::string>> ids_;
  std::vector<TimedEntry> ratings_;
};

}  // namespace gingham
