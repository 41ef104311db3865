#pragma once

#include <deque>
#include <memory>
#include <string>

#include "files/table.h"
#include "files/values.h"
#include "storage/write.h"

namespace gingham {

enum class Contents : uint8_t { kRatings, kPairs, kTitles };

// One row of a file. Only the parts that the contents call for are set.
struct FileRow {
  uint64_t line = 0;
  std::string problem;  // If not empty, why the row is rejected.
  Rating rating;
  std::string title;
};

// The one streaming reader of users' files. It detects the encoding, the format and the columns:
// see docs/files.md. Every row that it accepts passes the engine's checks. It throws an Error if
// the file is ambiguous or cannot be read any further.
class FileReader {
 public:
  FileReader(std::unique_ptr<Source> bytes, Contents contents, const FileOptions& options);
  FileReader(FileReader&&) = delete;  // The table points at the reader.

  bool Next(FileRow& row);

  // What was detected, in a line.
  std::string Describe() const;

  std::optional<double> Fraction() const { return reader_.source().Fraction(); }

 private:
  std::string Convert(Column column, std::string& text, FileRow& row) const;

  Purpose purpose_;
  RecordReader reader_;
  std::unique_ptr<Table> table_;
  std::deque<Record> sample_;  // Read for detection, and not yet handed out.
  size_t width_ = 0;           // The most fields in a row of the sample.
  ColumnMap columns_;
  RatingParser ratings_;
  TimeParser times_;
  Record record_;
};

}  // namespace gingham
