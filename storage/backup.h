#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <stop_token>

#include "storage/store.h"

namespace gingham {

struct BackupInfo {
  uint32_t id = 0;
  uint64_t bytes = 0;
  uint64_t sequence = 0;  // The backup holds every change up to this one, and perhaps later ones.
};

// Adds a backup to `folder` while writes go on. Backups in one folder share their unchanged files.
// Calls for one folder must not overlap. Throws kCancelled if stopped.
BackupInfo CreateBackup(const Store& store, const std::filesystem::path& folder,
                        const std::stop_token& stop);

// Verifies a backup, the newest unless `id` is given, and makes `directory` a store from it.
// Throws kFailedPrecondition unless the directory is missing or empty.
BackupInfo RestoreBackup(const std::filesystem::path& folder, std::optional<uint32_t> id,
                         const std::filesystem::path& directory);

// Opens a store whose write-ahead log is damaged, giving up every write from the damage on, and
// checks the rest of its files. Returns the sequence that it ends at.
uint64_t Salvage(const std::filesystem::path& directory);

}  // namespace gingham
