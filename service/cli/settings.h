#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "service/cli/command.h"

namespace gingham {

// The values that one source gives to options, by option name.
using Settings = std::map<std::string, std::vector<std::string>>;

// Reads a flat TOML file whose keys are option names, with - or _. Every command may share one
// file, so a key is an error only if it is not in `known`. Throws UsageError.
Settings ReadConfigFile(const std::string& path, const std::set<std::string>& known);

// Such as GINGHAM_RECOMPUTE_EVERY.
std::string VariableName(const std::string& option);

// Sets each option from its flag, or else its variable, or else the config file.
void ApplySettings(const std::vector<Option>& options, const Settings& flags,
                   const Settings& config);

}  // namespace gingham
