#pragma once

#include <functional>
#include <map>
#include <vector>

#include "files/raw_file.h"

// Reads compressed files and archives, with libarchive and zlib. The output is limited to 200 times
// the size of the input plus 64 MiB, so that a small file cannot fill a disk. Reading throws
// kDataLoss if the input is damaged, and kResourceExhausted at that limit.

namespace gingham {

// Lets the first bytes of a stream be seen before it is read.
class Peekable : public ByteStream {
 public:
  explicit Peekable(std::unique_ptr<ByteStream> bytes);

  // At least 512 bytes, unless the stream ends or pauses before that.
  std::string_view start() const { return start_; }

  bool Read(std::string& out) override;
  std::optional<double> Fraction() const override { return bytes_->Fraction(); }
  std::string Describe() const override { return bytes_->Describe(); }
  bool live() const override { return bytes_->live(); }
  bool Ready(std::chrono::milliseconds patience) const override {
    return !start_.empty() || bytes_->Ready(patience);
  }

 private:
  std::unique_ptr<ByteStream> bytes_;
  std::string start_;
};

// Decompresses gzip, bzip2, xz, zstd or lz4, and passes other bytes through.
std::unique_ptr<Peekable> Decompressed(std::unique_ptr<ByteStream> bytes);

bool IsArchive(std::string_view start);

// A zip, 7z or tar file. The last may be compressed.
class Archive {
 public:
  explicit Archive(RawFile file);  // The file must be seekable, so not a pipe.

  // The paths of its regular files, each once.
  const std::vector<std::string>& members() const { return members_; }
  uint64_t size() const { return file_.size().value_or(0); }
  // Null if it has no such member. Of several copies, which `tar --update` leaves, it is the last.
  std::unique_ptr<ByteStream> Open(const std::string& member) const;

 private:
  RawFile file_;
  std::vector<std::string> members_;
  std::map<std::string, size_t> places_;  // How many files come before each.
};

// Applies the limit above to a stream. `input_bytes()` returns the size of the input so far.
std::unique_ptr<ByteStream> Limited(std::unique_ptr<ByteStream> bytes,
                                    std::function<uint64_t()> input_bytes);

}  // namespace gingham
