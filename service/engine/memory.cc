#include "service/engine/memory.h"

#include <algorithm>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>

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

}  // namespace

uint64_t AvailableMemory(const fs::path& root) {
  const fs::path groups = root / "sys/fs/cgroup";
  uint64_t left =
      1024 * NumberIn(root / "proc/meminfo", "MemAvailable:").value_or(UINT64_MAX / 1024);
  left = std::min({left, LeftIn(groups), LeftIn(groups / "memory")});
  std::ifstream lines(root / "proc/self/cgroup");
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with("0::/") && line.find(":memory:/") == std::string::npos) continue;
    fs::path group = line.starts_with("0::") ? groups : groups / "memory";
    for (const fs::path& part : fs::path(line.substr(line.find('/') + 1)))
      left = std::min(left, LeftIn(group /= part));
  }
  return left;
}

uint64_t MemoryForRun(const Totals& totals) {
  // Sparse data adds a message for each rating, up to a limit, and for them at least 16 floats.
  const uint64_t members = totals.members.users + totals.members.items;
  const bool may_propagate = totals.ratings < 30 * members && totals.ratings <= 8 << 20;
  return 26 * totals.ratings + 1100 * members + (may_propagate ? 72 * totals.ratings : 0);
}

}  // namespace gingham
