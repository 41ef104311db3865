#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "files/byte_stream.h"

namespace gingham {

// The most bytes in a line, or in a record whose quoted fields span lines.
inline constexpr size_t kLongestRecord = 1 << 20;

// A row of a table.
struct Record {
  uint64_t line = 0;  // Where it starts, from 1.
  std::vector<std::string> fields;
  std::string problem;        // If not empty, why it could not be split into fields.
  bool has_no_lines = false;  // Its array of order lines is empty.

  bool IsBlank() const;
  // Empty if the row has no such column.
  const std::string& Cell(std::optional<size_t> column) const;
};

// Without spaces at its ends, no-break and zero-width ones included.
std::string_view TrimSpaces(std::string_view text);

// Cuts UTF-8 text into lines and records. Lines end with LF, CRLF or CR. Reading throws
// kFailedPrecondition on reaching a line that is too long. If the stream is cut short, it gives
// the whole lines before the cut, and throws after them.
class RecordReader {
 public:
  explicit RecordReader(std::unique_ptr<ByteStream> text) : stream_(std::move(text)) {}

  // Whole lines from the start of what is left, without consuming them.
  std::string_view Peek();
  // The same, but its last line may be cut, and so may be of any length.
  std::string_view Start();
  void Skip(size_t bytes);  // Consumes this many bytes of what Start returned.

  // The next line as the record's only field, untrimmed.
  bool NextLine(Record& record);

  // The next record. Spaces around a field are dropped unless they are inside double quotes, where
  // separators and line breaks are also plain text and "" is a quote. A separator of " " is any run
  // of spaces and tabs. A stray quote spoils only its own line. If `width` is not 0, lines that
  // each have that many fields are taken as they stand, rather than spoilt or joined by quotes.
  bool Next(std::string_view separator, Record& record, size_t width = 0);

  // The next value in a JSON array, as the record's only field. At the array's end it returns
  // false. A value that is malformed ends where the next one must start.
  bool NextJsonValue(Record& record);

  // Whether the text is from a pipe, and the next record has not come yet.
  bool Paused() const;
  // `handler` is called before waiting for a pipe, and several times a second while one is read.
  void OnPause(std::function<void()> handler) { on_pause_ = std::move(handler); }

  const ByteStream& stream() const { return *stream_; }

 private:
  using Clock = std::chrono::steady_clock;

  std::string_view Rest() const {
    return std::string_view(buffer_).substr(position_, end_ - position_);
  }
  // Makes Rest() hold more than the longest record, unless the text ends sooner. From a pipe, one
  // whole line will do.
  void Fill();
  void ReadMore();
  bool AtEnd() const;  // Throws in place of saying so, if the stream was cut short.
  size_t LineLength() const;
  void Consume(size_t length, bool one_line);

  std::unique_ptr<ByteStream> stream_;
  std::string buffer_;
  size_t position_ = 0;
  size_t end_ = 0;  // The end of the usable bytes, which excludes a pipe's unfinished line.
  bool live_ = stream_->live();
  std::function<void()> on_pause_;
  Clock::time_point last_pause_;
  uint64_t line_ = 1;
  bool ended_ = false;
  std::optional<CutShort> cut_;
};

}  // namespace gingham
