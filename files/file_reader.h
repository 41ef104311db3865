#pragma once

#include <deque>
#include <memory>
#include <string>

#include "files/item_columns.h"
#include "files/tag_columns.h"
#include "files/value_checks.h"
#include "storage/write.h"

namespace gingham {

enum class Contents : uint8_t { kRatings, kPairs, kTitles, kEvents, kItems, kUsers };

// One row of a file. Only the parts that the contents call for are set.
struct FileRow {
  uint64_t line = 0;
  std::string problem;   // If not empty, why the row is rejected.
  bool unrated = false;  // The rating is a value that means "not rated", so skip the row.
  Rating rating;         // For an event, its value is the amount.
  std::string kind;
  std::string list_id;
  std::optional<int64_t> position;
  std::vector<std::string> context;
  ItemChange item;  // For titles too.
  UserChange user;

  Event event() const {
    return {rating.ids, kind, rating.value, rating.time_ms, list_id, position, context};
  }
};

// The one streaming reader of users' files. It detects the encoding, the format and the columns:
// see docs/files.md. Every row that it accepts passes the engine's checks. It throws an Error if
// the file cannot be read any further, and a Misreading or another Error if it is ambiguous.
class FileReader {
 public:
  FileReader(std::unique_ptr<ByteStream> bytes, Contents contents, const FileOptions& options);
  FileReader(FileReader&&) = delete;  // The table points at the reader.

  bool Next(FileRow& row);

  // What was detected, in a line.
  std::string Describe() const;

  // Messages for the user. notes() has the choices that detection made, and Warnings() has what
  // looked suspicious in the rows read so far.
  const Notes& notes() const { return notes_; }
  Notes Warnings() const;
  void OnPause(std::function<void()> handler) { reader_.OnPause(std::move(handler)); }
  std::optional<double> Fraction() const { return reader_.stream().Fraction(); }

 private:
  void Judge(Contents contents, const FileOptions& options);
  void FindOtherColumns(Contents contents, std::span<const Record> sample,
                        const FileOptions& options);
  void FindListColumns(std::span<const Record> sample, const FileOptions& options);
  void CheckMostAreGood(const Sample& sample, const FileOptions& options);
  // Returns the column that is at fault, if one is.
  std::optional<Column> Convert(Record& record, FileRow& row);
  std::string Convert(Column column, std::string& text, FileRow& row);
  // Reads the columns that the map does not have. Returns what is wrong with one, or empty.
  std::string ConvertOthers(Record& record, FileRow& row);
  std::string_view RoleOf(size_t position) const;

  Purpose purpose_;
  RecordReader reader_;
  std::string start_;  // The first 100 bytes of the text.
  std::unique_ptr<Table> table_;
  std::deque<Record> sample_;  // Read for detection, and not yet handed out.
  size_t width_ = 0;           // The most fields in a row of the sample.
  ColumnMap columns_;
  RatingParser ratings_;
  TimeParser times_;
  std::string kind_;  // The kind of every event, if no column gives it.
  std::optional<ItemColumns> item_columns_;
  std::optional<TagColumns> user_columns_;
  std::optional<TagColumns> context_columns_;
  std::vector<std::string> unrated_;
  std::vector<double> unrated_values_;
  std::string described_;  // The stream's description at the start, to notice a later change.
  Notes notes_;
  OddIds odd_ids_;
  Record record_;
};

}  // namespace gingham
