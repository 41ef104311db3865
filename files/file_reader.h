#pragma once

#include <deque>
#include <memory>
#include <string>

#include "files/item_columns.h"
#include "storage/write.h"

namespace gingham {

enum class Contents : uint8_t { kRatings, kPairs, kTitles, kEvents, kItems };

// One row of a file. Only the parts that the contents call for are set.
struct FileRow {
  uint64_t line = 0;
  std::string problem;  // If not empty, why the row is rejected.
  Rating rating;        // For an event, its value is the amount.
  std::string kind;
  ItemChange item;  // For titles too.

  Event event() const { return {rating.ids, kind, rating.value, rating.time_ms}; }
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
  std::string kind_;  // If no column gives it.
  std::optional<ItemColumns> item_columns_;
  Record record_;
};

}  // namespace gingham
