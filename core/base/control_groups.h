#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// Limits that a container or systemd puts on this process. `root` is "/" outside tests.

namespace gingham {

// The folders of every control group above this process that may limit `controller`, such as "cpu"
// or "memory", in either version. Some may not exist.
std::vector<std::filesystem::path> ControlGroups(const std::string& controller,
                                                 const std::filesystem::path& root);

// The tightest CPU quota, in processors.
std::optional<double> CpuQuota(const std::filesystem::path& root = "/");

}  // namespace gingham
