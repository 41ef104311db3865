#include "storage/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "core/base/error.h"

namespace gingham {
namespace {

namespace fs = std::filesystem;

class Descriptor {
 public:
  Descriptor(const fs::path& path, int flags)
      : fd_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (fd_ >= 0) ::close(fd_);
  }

  int get() const { return fd_; }

 private:
  int fd_;
};

void SyncParent(const fs::path& path) {
  const fs::path parent = fs::absolute(path).parent_path();
  const Descriptor directory(parent, O_RDONLY | O_DIRECTORY);
  if (directory.get() < 0 || ::fsync(directory.get()) != 0) FailOnFile("sync", parent);
}

bool WriteAll(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

}  // namespace

void FailOnFile(std::string_view action, const fs::path& path) {
  const int number = errno;
  ErrorCode code = ErrorCode::kFailedPrecondition;
  if (number == ENOENT) code = ErrorCode::kNotFound;
  if (number == ENOSPC || number == EDQUOT) code = ErrorCode::kResourceExhausted;
  Fail(code, "cannot {} {}: {}", action, path.string(), std::generic_category().message(number));
}

std::string ReadFile(const fs::path& path) {
  const Descriptor file(path, O_RDONLY);
  if (file.get() < 0) FailOnFile("read", path);
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (const ssize_t count = ::read(file.get(), buffer.data(), buffer.size())) {
    if (count < 0 && errno != EINTR) FailOnFile("read", path);
    if (count > 0) bytes.append(buffer.data(), count);
  }
  return bytes;
}

void WriteFileDurably(const fs::path& path, std::string_view bytes) {
  if (fs::exists(path) && !fs::is_regular_file(path)) {  // A pipe or device must not be replaced.
    if (!WriteAll(Descriptor(path, O_WRONLY).get(), bytes)) FailOnFile("write", path);
    return;
  }
  const fs::path partial = fmt::format("{}.{}.partial", path.string(), ::getpid());
  const Descriptor file(partial, O_WRONLY | O_CREAT | O_TRUNC);
  if (file.get() < 0 || !WriteAll(file.get(), bytes) || ::fsync(file.get()) != 0 ||
      ::rename(partial.c_str(), path.c_str()) != 0) {
    const int cause = errno;
    ::unlink(partial.c_str());
    errno = cause;
    FailOnFile("write", path);
  }
  SyncParent(path);
}

bool IsLocked(const fs::path& path) {
  struct flock lock = {.l_type = F_RDLCK};
  return ::fcntl(Descriptor(path, O_RDONLY).get(), F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

void CreateDirectoriesDurably(const fs::path& path) {
  fs::path made;
  for (const fs::path& part : fs::absolute(path)) {
    made /= part;
    std::error_code error;
    if (fs::create_directory(made, error)) SyncParent(made);
    errno = error.value();
    if (error) FailOnFile("create the folder", made);
  }
}

}  // namespace gingham
