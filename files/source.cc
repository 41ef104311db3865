#include "files/source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

#include "core/base/error.h"
#include "storage/files.h"

namespace gingham {
namespace {

class FileSource : public Source {
 public:
  explicit FileSource(const std::string& path) : path_(path) {
    const int fd = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (fd < 0) FailOnFile("read", path);
    struct stat info{};
    if (::fstat(fd, &info) == 0 && S_ISREG(info.st_mode)) size_ = static_cast<double>(info.st_size);
    file_.reset(gzdopen(fd, "rb"));
    gzbuffer(file_.get(), kChunk / 2);
  }

  bool Read(std::string& out) override {
    const size_t start = out.size();
    out.resize(start + kChunk);
    const int count = gzread(file_.get(), &out[start], kChunk);
    out.resize(start + std::max(count, 0));
    int error = Z_OK;
    gzerror(file_.get(), &error);
    if (error == Z_ERRNO) FailOnFile("read", path_);
    if (error != Z_OK && count <= 0)
      Fail(ErrorCode::kDataLoss, "the gzip data is damaged or cut short");
    return count > 0;
  }

  std::optional<double> Fraction() const override {
    if (size_ == 0) return std::nullopt;
    return static_cast<double>(gzoffset(file_.get())) / size_;
  }

  std::string Describe() const override { return gzdirect(file_.get()) == 0 ? "gzip" : ""; }

 private:
  static constexpr unsigned kChunk = 1 << 18;

  std::string path_;
  double size_ = 0;
  std::unique_ptr<gzFile_s, decltype(&gzclose)> file_{nullptr, gzclose};
};

class MemorySource : public Source {
 public:
  explicit MemorySource(std::string bytes) : bytes_(std::move(bytes)) {}

  bool Read(std::string& out) override {
    out += bytes_;
    return !std::exchange(bytes_, {}).empty();
  }

 private:
  std::string bytes_;
};

}  // namespace

std::unique_ptr<Source> OpenFile(const std::string& path) {
  return std::make_unique<FileSource>(path);
}

std::unique_ptr<Source> FromMemory(std::string bytes) {
  return std::make_unique<MemorySource>(std::move(bytes));
}

}  // namespace gingham
