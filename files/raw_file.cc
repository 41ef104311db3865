#include "files/raw_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "storage/files.h"

namespace gingham {

RawFile::RawFile(const std::string& path)
    : RawFile(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC),
              path) {}

RawFile::RawFile(int fd, std::string path) : path_(std::move(path)) {
  if (fd < 0) FailOnFile("read", path_);
  fd_ = {new int(fd), [](const int* own) { ::close(*own), delete own; }};
  struct stat info{};
  if (::fstat(fd, &info) != 0 || !S_ISREG(info.st_mode)) return;
  start_ = std::clamp<off_t>(::lseek(fd, 0, SEEK_CUR), 0, info.st_size);
  size_ = info.st_size - start_;
}

RawFile RawFile::Saved(ByteStream& bytes) {
  const std::string name = "a temporary file";
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  if (!file) FailOnFile("use", name);
  for (std::string chunk; bytes.Read(chunk); chunk.clear()) {
    if (std::fwrite(chunk.data(), 1, chunk.size(), file.get()) != chunk.size())
      FailOnFile("use", name);
  }
  if (std::fflush(file.get()) != 0 || ::lseek(::fileno(file.get()), 0, SEEK_SET) != 0)
    FailOnFile("use", name);
  return {::dup(::fileno(file.get())), name};
}

bool RawFile::Read(std::string& out) {
  const size_t chunk = size_ ? 1 << 18 : 1 << 16;
  const size_t start = out.size();
  out.resize(start + chunk);
  ssize_t count = 0;
  do {
    count = size_ ? ::pread(*fd_, &out[start], chunk, static_cast<off_t>(start_ + position_))
                  : ::read(*fd_, &out[start], chunk);
  } while (count < 0 &&
           (errno == EINTR || (errno == EAGAIN && (Ready(std::chrono::seconds(1)), true))));
  if (count < 0) FailOnFile("read", path_);
  out.resize(start + count);
  position_ += count;
  return count > 0;
}

std::optional<double> RawFile::Fraction() const {
  if (size_.value_or(0) == 0) return std::nullopt;
  return static_cast<double>(position_) / static_cast<double>(*size_);
}

bool RawFile::Ready(std::chrono::milliseconds patience) const {
  pollfd wanted{*fd_, POLLIN, 0};
  return ::poll(&wanted, 1, static_cast<int>(patience.count())) > 0;
}

}  // namespace gingham
