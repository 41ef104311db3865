#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "core/base/error.h"

namespace gingham {

// Thrown when a file cannot be read any further, although what came before is sound.
class CutShort : public Error {
 public:
  using Error::Error;
};

// A stream of bytes. Read throws an Error that names the cause.
class ByteStream {
 public:
  virtual ~ByteStream() = default;

  // Appends some more bytes, and returns false if there are none left.
  virtual bool Read(std::string& out) = 0;

  // How much of the input has been read, from 0 to 1, if its size is known.
  virtual std::optional<double> Fraction() const { return std::nullopt; }

  // What is unusual about it, such as "gzip, UTF-16LE", or nothing. Known after the first Read.
  virtual std::string Describe() const { return ""; }

  // Whether it is text from a pipe, which may pause for any time.
  virtual bool live() const { return false; }
  // Whether Read would return without blocking. Waits up to `patience` for that to become true.
  virtual bool Ready(std::chrono::milliseconds /*patience*/) const { return true; }
};

// Opens a file, or standard input for "-". Depending on its first bytes, it is decompressed, taken
// out of an archive, or converted from a workbook to CSV. `member` chooses among an archive's files
// or a workbook's sheets, and may be empty if there is only one. A sheet of a workbook in an
// archive is named as "book.xlsx/Sheet".
std::unique_ptr<ByteStream> OpenFile(const std::string& path, const std::string& member = "");

std::unique_ptr<ByteStream> FromMemory(std::string bytes);

// Converts to UTF-8, and drops a byte-order mark. The encoding is that of the mark, or else
// `encoding` if it is not empty, or else UTF-16 if every other byte is zero, or else windows-1252
// if the first text beyond ASCII is plainly that. Anything else passes through unchecked. Refuses
// files that are not text.
std::unique_ptr<ByteStream> AsUtf8(std::unique_ptr<ByteStream> bytes, const std::string& encoding);

}  // namespace gingham
