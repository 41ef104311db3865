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

// The members' rows and the items' lists. The figure for a member allows for 64 clusters.
uint64_t MemoryForModel(const Totals& totals, const RunShape& run) {
  const uint64_t width = Padded(std::max({run.clusters.users, run.clusters.items, size_t{64}}));
  return (270 + sizeof(float) * width) * (totals.members.users + totals.members.items) +
         (run.timed ? 2000 : 850) * totals.members.items;
}

uint64_t MemoryForLog(const Totals& totals, const RunShape& run) {
  return run.timed ? 48 * std::min<uint64_t>(totals.ratings, kLongestLog) : 0;
}

// Beyond the model. Each stage frees its own, so the largest counts.
uint64_t MemoryForStages(const Totals& totals, const RunShape& run) {
  const uint64_t members = totals.members.users + totals.members.items;
  const uint64_t width = Padded(std::max({run.clusters.users, run.clusters.items, size_t{1}}));
  const uint64_t row = sizeof(float) * width;
  uint64_t clustering = 34 * totals.ratings;
  if (width > 64) {
    // Several copies of the posteriors, a row for each level in the search for splits, and the
    // threads' sums over the blocks.
    clustering += 8 * (row - 256) * members +
                  std::min<uint64_t>(64, totals.ratings / 8192) * 10 * row * width;
  }
  // Belief propagation adds a message for each rating, unless they would take too much. It is for
  // sparse data in which who rated what says nothing, and no timed log has been like that.
  const bool sparse = totals.ratings < EnoughRatings(width) * members;
  if (sparse && !run.timed && row * totals.ratings <= kMessageBytes)
    clustering += (8 + row) * totals.ratings + 600 * members;
  // A ranker learns from up to 3,000 occasions, each with the features of about 200 candidates.
  const uint64_t ranker = std::min<uint64_t>(3000, totals.ratings / 10) * 200 * 120;
  return std::max(clustering, 16 * totals.ratings + ranker);
}

// A second model, the ratings from which neighbours are counted, and the bytes that are saved.
uint64_t MemoryForUpdate(const Totals& totals, const RunShape& run) {
  return MemoryForModel(totals, run) + 12 * std::min<uint64_t>(totals.ratings, 12'000'000) +
         10'000'000;
}

}  // namespace

uint64_t AvailableMemory(const fs::path& root) {
  uint64_t left =
      1024 * NumberIn(root / "proc/meminfo", "MemAvailable:").value_or(UINT64_MAX / 1024);
  for (const fs::path& group : ControlGroups("memory", root)) left = std::min(left, LeftIn(group));
  return left;
}

uint64_t MemoryForRun(const Totals& totals, const RunShape& run) {
  if (run.is_update) return MemoryForUpdate(totals, run);
  const double share = SampleRule().ShareOf(static_cast<double>(totals.ratings), run.method);
  const auto part = [=](uint64_t all) {
    return static_cast<uint64_t>(share * static_cast<double>(all));
  };
  const Totals held{.ratings = part(totals.ratings),
                    .members = {part(totals.members.users), totals.members.items}};
  const uint64_t fit = MemoryForModel(held, run) + MemoryForStages(held, run);
  // A sample's model is then extended to every member, as an update would.
  return std::max(fit, share < 1 ? MemoryForUpdate(totals, run) : 0) + MemoryForLog(totals, run);
}

}  // namespace gingham
