#include "service/cli/scratch_folder.h"

#include <absl/cleanup/cleanup.h>

#include <cstdlib>
#include <future>

#include "storage/files.h"

namespace gingham {

void InScratchFolder(const StopSignals& signals,
                     const std::function<void(const std::filesystem::path& folder)>& work) {
  constexpr int kInterrupted = 130;
  const char* parent = std::getenv("TMPDIR");
  std::string folder =
      std::string(parent != nullptr && *parent != '\0' ? parent : "/tmp") + "/gingham-XXXXXX";
  if (::mkdtemp(folder.data()) == nullptr) FailOnFile("create", folder);
  const auto remove = [&] {
    // The work may still be adding files.
    std::error_code error;
    for (int attempt = 0; attempt == 0 || (error && attempt < 10); ++attempt)
      std::filesystem::remove_all(folder, error);
  };
  const absl::Cleanup at_end = remove;
  std::future<void> done = std::async(std::launch::async, [&] { work(folder); });
  while (done.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    if (!signals.Wait({})) continue;
    remove();
    std::_Exit(kInterrupted);
  }
  done.get();
}

}  // namespace gingham
