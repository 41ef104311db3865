#pragma once

#include <filesystem>
#include <functional>

#include "service/cli/stop_signals.h"

namespace gingham {

// Calls work(folder) on another thread, with a new temporary folder that only this user can read.
// The folder is removed afterwards. If a stop signal comes first, it is removed and the process
// ends.
void InScratchFolder(const StopSignals& signals,
                     const std::function<void(const std::filesystem::path& folder)>& work);

}  // namespace gingham
