#pragma once

#include "files/byte_stream.h"

namespace gingham {

// The bytes of a file or a pipe, as they are. Copies of a file share its descriptor, and each has
// its own position.
class RawFile : public ByteStream {
 public:
  explicit RawFile(const std::string& path);  // "-" is standard input.
  // A temporary file that holds the rest of `bytes`.
  static RawFile Saved(ByteStream& bytes);

  bool Read(std::string& out) override;
  std::optional<double> Fraction() const override;
  bool live() const override { return !size_; }
  bool Ready(std::chrono::milliseconds patience) const override;

  // Unset for a pipe.
  std::optional<uint64_t> size() const { return size_; }
  uint64_t position() const { return position_; }
  void Seek(uint64_t position) { position_ = position; }  // Not for a pipe.

 private:
  RawFile(int fd, std::string path);

  std::shared_ptr<const int> fd_;
  std::string path_;
  uint64_t start_ = 0;  // Standard input may be a file that has been partly read.
  std::optional<uint64_t> size_;
  uint64_t position_ = 0;
};

}  // namespace gingham
