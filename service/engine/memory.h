#pragma once

#include <cstdint>
#include <filesystem>

#include "storage/rating_counts.h"

namespace gingham {

// The bytes that this process could still take: the least that the machine and each of its control
// groups have left, counting page cache as free. `root` is for tests.
uint64_t AvailableMemory(const std::filesystem::path& root = "/");

// About the most that a run adds to the process's memory. docs/performance.md has the measurements.
uint64_t MemoryForRun(const Totals& totals, BySide<size_t> clusters);

}  // namespace gingham
