#include "storage/db/directory.h"

#include <algorithm>

#include "core/base/error.h"
#include "storage/files.h"

namespace gingham {
namespace {

namespace fs = std::filesystem;

bool HasData(const fs::path& database) {
  std::error_code missing;
  return std::ranges::any_of(fs::directory_iterator(database, missing), [](const auto& file) {
    return file.path().extension() == ".sst" || file.path().extension() == ".log";
  });
}

}  // namespace

void CheckFormatLine(std::string_view line, const fs::path& source) {
  if (line == kFormatLine || line == "gingham store 1\n" || line == "gingham store 2\n") return;
  constexpr std::string_view kPrefix = "gingham store ";
  if (!line.starts_with(kPrefix)) {
    Fail(ErrorCode::kDataLoss, "{} does not name a Gingham format", source.string());
  }
  line.remove_prefix(kPrefix.size());
  Fail(ErrorCode::kFailedPrecondition,
       "{} is in format {}, from a newer Gingham than this one, which reads format 3; upgrade "
       "Gingham",
       source.string(), line.substr(0, line.find_first_not_of("0123456789")));
}

void WriteFormatFile(const fs::path& directory) {
  WriteFileDurably(directory / "FORMAT", kFormatLine);
}

void UpgradeFormatFile(const fs::path& directory) {
  if (ReadFile(directory / "FORMAT") != kFormatLine) WriteFormatFile(directory);
}

void PrepareDirectory(const fs::path& directory, bool create) {
  const fs::path format = directory / "FORMAT";
  const fs::path database = DatabasePath(directory);
  std::error_code error;
  if (fs::exists(format, error)) {
    CheckFormatLine(ReadFile(format), format);
    // RocksDB would start afresh here, and delete the tables.
    if (!fs::exists(database / "CURRENT") && HasData(database)) {
      Fail(ErrorCode::kDataLoss, "{} is missing; restore a backup",
           (database / "CURRENT").string());
    }
    return;
  }
  if (error)
    Fail(ErrorCode::kFailedPrecondition, "cannot read {}: {}", directory.string(), error.message());
  if (fs::exists(database)) {
    Fail(ErrorCode::kFailedPrecondition,
         "{} has a db folder but no FORMAT file, so it is not a Gingham store or a restore did not "
         "finish",
         directory.string());
  }
  if (!create) {
    Fail(ErrorCode::kNotFound, "there is no Gingham store in {}; import ratings to make one",
         directory.string());
  }
  CreateDirectoriesDurably(directory);
  WriteFormatFile(directory);
}

}  // namespace gingham
