#pragma once

#include "files/continuation.h"
#include "files/item_columns.h"
#include "files/order_status.h"
#include "files/skipped_rows.h"
#include "files/tag_columns.h"
#include "files/value_checks.h"
#include "files/visitors.h"
#include "storage/write.h"

namespace gingham {

enum class Contents : uint8_t { kRatings, kPairs, kTitles, kEvents, kItems, kUsers };

Purpose PurposeOf(Contents contents, const FileOptions& options);

// One row of a file. Only the parts that the contents call for are set.
struct FileRow {
  uint64_t line = 0;
  std::string problem;   // If not empty, why the row is rejected.
  bool unrated = false;  // The rating is a value that means "not rated", so skip the row.
  bool skipped = false;  // It is to be left out for another reason, which a warning gives.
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

// Reads the records of a table whose main columns have been chosen. It finds the other columns and
// the file's habits in a sample. A copy goes on from the same place.
class RowParser {
 public:
  RowParser(const Table& table, const Sample& sample, Contents contents, const ColumnMap& columns,
            const FileOptions& options, Notes& notes);

  // Call it for the records in order. Returns the column that is at fault, if one is.
  std::optional<Column> Parse(Record& record, FileRow& row);

  // An item may take several records. If so, call StartItem for its first, then Join for each next
  // one until that returns false, and then Parse.
  bool joins() const { return joins_; }
  void StartItem(Record& first);
  bool Join(Record& first, const Record& next) const;

  std::vector<MergeUsers> TakeMerges();

  const Purpose& purpose() const { return purpose_; }
  const ColumnMap& columns() const { return columns_; }
  // What each column holds, as the end of a line.
  std::string Describe(std::span<const std::string> header, size_t width) const;
  Notes Warnings() const;

 private:
  void FindListColumns(const Sample& sample, const FileOptions& options);
  void FindOtherColumns(const Table& table, const Sample& sample, const FileOptions& options,
                        Notes& notes);
  void Reset(const Record& record, FileRow& row) const;
  std::optional<Column> ParseColumns(Record& record, FileRow& row);
  // These return what is wrong, or empty. The last reads the columns that the map does not have.
  std::string Parse(Column column, std::string& text, FileRow& row);
  std::string ParseText(Column column, std::string& text, FileRow& row);
  std::string ParseOthers(Record& record, FileRow& row);
  void ApplyStatus(const Record& record, FileRow& row);
  std::string_view RoleOf(size_t position) const;
  std::string DescribeIgnored(std::span<const std::string> header, size_t width) const;

  Contents contents_;
  Purpose purpose_;
  ColumnMap columns_;
  bool delimited_;
  bool exact_;  // Gingham printed the file, so any text is an id.
  RatingParser ratings_;
  TimeParser times_;
  std::string kind_;  // The kind of every event, if no column gives it.
  std::vector<std::string> unrated_;
  std::vector<double> unrated_values_;
  std::optional<Visitors> visitors_;
  std::optional<Continuation> continuation_;
  bool joins_ = false;
  std::optional<OrderStatus> status_;
  std::optional<ItemColumns> item_columns_;
  std::optional<TagColumns> user_columns_;
  std::optional<TagColumns> context_columns_;
  SkippedRows skipped_;
  OddIds odd_ids_;
  RowTally timeless_;
  RowTally refunded_;
  RowTally unsold_;
};

}  // namespace gingham
