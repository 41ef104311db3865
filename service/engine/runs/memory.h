#pragma once

#include <cstdint>
#include <filesystem>

#include "core/clustering/options.h"
#include "storage/rating_counts.h"

namespace gingham {

// The bytes that this process could still take: the least that the machine and each of its control
// groups have left, counting page cache as free. `root` is for tests.
uint64_t AvailableMemory(const std::filesystem::path& root = "/");

// What a run's memory depends on, besides the numbers of ratings and members.
struct RunShape {
  BySide<size_t> clusters;  // 0 if they are not known yet.
  Method method = Method::kAuto;
  bool timed = false;
  bool is_update = false;
};

// About the most that a run adds to the process's memory. docs/performance.md has the measurements.
uint64_t MemoryForRun(const Totals& totals, const RunShape& run);

}  // namespace gingham
