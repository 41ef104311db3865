#pragma once

#include <cstdint>
#include <cstdio>
#include <string>
#include <utility>
#include <vector>

#include "service/cli/command.h"
#include "text/value.h"

namespace gingham {

enum class Format : uint8_t { kTable, kCsv, kJsonLines };

void AddFormatOption(Syntax& syntax, Format& format);

// Writes rows of results. Text is escaped so that it cannot act as a formula or a terminal control
// code. CSV and JSON keep every digit of a number.
class Output {
 public:
  // With `exact`, a table does not round its numbers either.
  Output(Format format, std::vector<std::string> keys, std::FILE* file = stdout,
         bool exact = false);

  void Add(const std::vector<Value>& row);

  // Must be called. Throws if anything could not be written.
  void Finish();

 private:
  void AddTableRow(const std::vector<Value>& row);
  void AlignRows();
  void Write();

  Format format_;
  std::vector<std::string> keys_;
  std::FILE* file_;
  bool exact_;
  bool terminal_;
  std::string text_;
  std::vector<std::vector<std::string>> unaligned_;
  std::vector<size_t> widths_;
};

// A text that may be long. A table has only its start, and an empty one does not apply.
Value LongText(Format format, const std::string& text);

// Writes rows as CSV to a file.
class CsvFile {
 public:
  CsvFile(const std::string& path, std::vector<std::string> keys);

  Output& output() { return output_; }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  Output output_;
};

// A result that is one row. A table shows it as a list, without the figures that do not apply.
using Summary = std::vector<std::pair<std::string, Value>>;
void Print(Format format, const Summary& summary);

}  // namespace gingham
