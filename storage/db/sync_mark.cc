#include "storage/db/sync_mark.h"

#include <fcntl.h>
#include <unistd.h>

#include "core/base/coding.h"
#include "core/base/random.h"
#include "storage/files.h"

namespace gingham {
namespace {

std::string BytesOf(uint64_t count) {
  return NumberKey(count) + NumberKey(HashBytes(NumberKey(count)));
}

}  // namespace

std::optional<uint64_t> SyncMark::Read(const std::filesystem::path& directory) {
  if (!std::filesystem::exists(directory / "SYNCED")) return std::nullopt;
  const std::string bytes = ReadFile(directory / "SYNCED");
  if (bytes.size() < sizeof(uint64_t)) return std::nullopt;
  const uint64_t count = NumberOfKey(bytes.substr(0, sizeof count));
  return bytes == BytesOf(count) ? std::optional(count) : std::nullopt;
}

SyncMark::SyncMark(const std::filesystem::path& directory, uint64_t count) {
  const std::filesystem::path path = directory / "SYNCED";
  if (Read(directory) != count) WriteFileDurably(path, BytesOf(count));
  fd_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (fd_ < 0) FailOnFile("write", path);
}

SyncMark::~SyncMark() {
  Sync();
  ::close(fd_);
}

void SyncMark::Set(uint64_t count) {
  const std::string bytes = BytesOf(count);
  if (::pwrite(fd_, bytes.data(), bytes.size(), 0) > 0) unsynced_ = true;
}

void SyncMark::Sync() {
  if (unsynced_.exchange(false)) ::fdatasync(fd_);
}

}  // namespace gingham
