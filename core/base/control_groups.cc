#include "core/base/control_groups.h"

#include <algorithm>
#include <fstream>

namespace gingham {

namespace fs = std::filesystem;

std::vector<fs::path> ControlGroups(const std::string& controller, const fs::path& root) {
  const fs::path top = root / "sys/fs/cgroup";
  std::vector<fs::path> groups = {top, top / controller};
  std::ifstream lines(root / "proc/self/cgroup");
  // A line is NUMBER:CONTROLLERS:PATH, and version 2 names no controllers.
  for (std::string line; std::getline(lines, line);) {
    const size_t first = line.find(':') + 1;
    const size_t last = line.find(":/", first);
    if (last == std::string::npos) continue;
    const std::string names = "," + line.substr(first, last - first) + ",";
    if (last > first && names.find("," + controller + ",") == std::string::npos) continue;
    fs::path group = last > first ? top / controller : top;
    for (const fs::path& part : fs::path(line.substr(last + 2))) groups.push_back(group /= part);
  }
  return groups;
}

std::optional<double> CpuQuota(const fs::path& root) {
  std::optional<double> least;
  for (const fs::path& group : ControlGroups("cpu", root)) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      std::ifstream(group / "cpu.cfs_quota_us") >> quota;
      std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) least = std::min(least.value_or(quota / period), quota / period);
  }
  return least;
}

}  // namespace gingham
