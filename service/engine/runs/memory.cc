#include "service/engine/runs/memory.h"

#include <algorithm>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>

#include "core/base/control_groups.h"
#include "core/clustering/block_model/auto_method.h"
#include "core/clustering/block_model/sparsity.h"
#include "core/fit/full_fit.h"
#include "core/linalg/dense.h"
#include "core/model/times.h"

namespace gingham {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kNeighbourBytes = 850;  // For each item.

// The number that starts the file, or that follows `key` at the start of a line.
std::optional<uint64_t> NumberIn(const fs::path& file, const std::string& key = "") {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    uint64_t number = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> number)
      return number;
  }
  return std::nullopt;
}

// Takes either version of control groups.
uint64_t LeftIn(const fs::path& group) {
  const std::optional<uint64_t> limit = NumberIn(group / "memory.max");
  const std::optional<uint64_t> old_limit = NumberIn(group / "memory.limit_in_bytes");
  if (!limit && !old_limit) return UINT64_MAX;
  const uint64_t most = limit ? *limit : old_limit.value_or(0);
  return most -
         std::min(most,
                  NumberIn(group / "memory.stat", limit ? "anon " : "total_rss ").value_or(0));
}

// A fit that holds the ratings in memory.
uint64_t MemoryForFit(const Totals& totals, BySide<size_t> clusters) {
  const uint64_t members = totals.members.users + totals.members.items;
  // The figure for a member allows for 32 clusters.
  const uint64_t width = Padded(std::max({clusters.users, clusters.items, size_t{1}}));
  const uint64_t row = sizeof(float) * width;
  uint64_t bytes = 30 * totals.ratings + 1100 * members + kNeighbourBytes * totals.members.items;
  // The ranker learns from up to 3,000 occasions, each with the features of 200 candidates.
  bytes += std::min<uint64_t>(3000, totals.ratings / 10) * 200 * 320;
  if (width > 32) {
    // Several copies of the posteriors, a row for each level in the search for splits, and the
    // threads' sums over the blocks.
    bytes += 8 * (row - 128) * members +
             std::min<uint64_t>(64, totals.ratings / 8192) * 10 * row * width;
  }
  // Sparse data adds a message for each rating, unless they would take too much.
  const bool sparse = totals.ratings < EnoughRatings(width) * members;
  if (sparse && row * totals.ratings <= kMessageBytes) bytes += (8 + row) * totals.ratings;
  return bytes;
}

// A second model, and the counts from which it is made.
uint64_t MemoryForUpdate(const Totals& totals, BySide<size_t> clusters) {
  const uint64_t width = Padded(std::max({clusters.users, clusters.items, size_t{32}}));
  return (560 + 2 * sizeof(float) * width) * (totals.members.users + totals.members.items) +
         kNeighbourBytes * totals.members.items;
}

// The log, and the items' successors.
uint64_t MemoryForTimes(const Totals& totals) {
  return 100 * std::min<uint64_t>(totals.ratings, kLongestLog) + 1300 * totals.members.items;
}

}  // namespace

uint64_t AvailableMemory(const fs::path& root) {
  uint64_t left =
      1024 * NumberIn(root / "proc/meminfo", "MemAvailable:").value_or(UINT64_MAX / 1024);
  for (const fs::path& group : ControlGroups("memory", root)) left = std::min(left, LeftIn(group));
  return left;
}

uint64_t MemoryForRun(const Totals& totals, const RunShape& run) {
  const uint64_t times = run.timed ? MemoryForTimes(totals) : 0;
  if (run.is_update) return MemoryForUpdate(totals, run.clusters) + times;
  const double share = SampleRule().ShareOf(static_cast<double>(totals.ratings), run.method);
  if (share == 1) return MemoryForFit(totals, run.clusters) + times;
  const auto part = [=](uint64_t all) {
    return static_cast<uint64_t>(share * static_cast<double>(all));
  };
  const Totals sample{.ratings = part(totals.ratings),
                      .members = {part(totals.members.users), totals.members.items}};
  return std::max(MemoryForFit(sample, run.clusters) + 50 * totals.members.users,
                  MemoryForUpdate(totals, run.clusters)) +
         times;
}

}  // namespace gingham
