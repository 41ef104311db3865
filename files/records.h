#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "files/source.h"

namespace gingham {

// The most bytes in a line, or in a record whose quoted fields span lines.
inline constexpr size_t kLongestRecord = 1 << 20;

// A row of a table.
struct Record {
  uint64_t line = 0;  // Where it starts, from 1.
  std::vector<std::string> fields;
  std::string problem;  // If not empty, why it could not be split into fields.

  bool IsBlank() const;
};

// Cuts UTF-8 text into lines and records. Lines end with LF, CRLF or CR. Reading throws
// kFailedPrecondition on reaching a line that is too long.
class RecordReader {
 public:
  explicit RecordReader(std::unique_ptr<Source> text) : source_(std::move(text)) {}

  // Whole lines from the start of what is left, without consuming them.
  std::string_view Peek();

  // The next line as the record's only field, untrimmed.
  bool NextLine(Record& record);

  // The next record. Spaces around a field are dropped unless they are inside double quotes, where
  // separators and line breaks are also plain text and "" is a quote. A separator of " " is any run
  // of spaces and tabs. A stray quote spoils only its own line.
  bool Next(std::string_view separator, Record& record);

  const Source& source() const { return *source_; }

 private:
  std::string_view Rest() const { return std::string_view(buffer_).substr(position_); }
  // Makes Rest() hold more than the longest record, unless the text ends sooner.
  void Fill();
  size_t LineLength() const;
  void Consume(size_t length);

  std::unique_ptr<Source> source_;
  std::string buffer_;
  size_t position_ = 0;
  uint64_t line_ = 1;
  bool ended_ = false;
};

}  // namespace gingham
