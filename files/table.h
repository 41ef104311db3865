#pragma once

#include <memory>
#include <string>
#include <vector>

#include "files/columns.h"

// Presents a file of any format as rows of text fields. Opening one throws kFailedPrecondition,
// naming the flag to use, if the file is ambiguous.

namespace gingham {

class Table {
 public:
  virtual ~Table() = default;

  // The next row that is not blank.
  virtual bool Next(Record& record) = 0;

  // Such as "comma-separated, header on line 1".
  const std::string& description() const { return description_; }
  // Empty if there is none.
  const std::vector<std::string>& header() const { return header_; }
  // Whether it is CSV or similar, whose fields may have the formula escape that csv.h describes.
  bool is_delimited() const { return is_delimited_; }

  // Such files mostly come from countries where a point separates thousands.
  bool has_semicolons() const { return has_semicolons_; }
  // If its rows are made from arrays of order lines, the column of those lines' items.
  std::optional<size_t> item_column() const { return item_column_; }
  // Whether it has read ahead, so that Next would not wait for a pipe.
  virtual bool has_rows_ready() const { return false; }
  // Warnings about the rows read so far.
  virtual std::vector<std::string> Warnings() const { return {}; }

 protected:
  std::string description_;
  std::vector<std::string> header_;
  bool is_delimited_ = false;
  bool has_semicolons_ = false;
  std::optional<size_t> item_column_;
};

// The reader must outlive the table that each of these returns. The first detects the format.
std::unique_ptr<Table> OpenTable(RecordReader& reader, const Purpose& purpose,
                                 const FileOptions& options);
std::unique_ptr<Table> OpenDelimited(RecordReader& reader, const Purpose& purpose,
                                     const FileOptions& options);
std::unique_ptr<Table> OpenJson(RecordReader& reader, const Purpose& purpose,
                                const FileOptions& options);
std::unique_ptr<Table> OpenMatrixMarket(RecordReader& reader);

// Turns a table with a row for each user and a column for each item into user, item, rating rows.
std::unique_ptr<Table> Lengthen(std::unique_ptr<Table> wide, const FileOptions& options);
// The same for lines that each have a user and then a list of items.
std::unique_ptr<Table> LengthenLists(std::unique_ptr<Table> lists, const FileOptions& options);

// Adds a last column that has this user in every row, and sets `position` to its place from 1.
std::unique_ptr<Table> WithUser(std::unique_ptr<Table> table, const std::string& user,
                                std::string& position);

// Whether a cell of a wide table says that there is no rating.
bool IsMissing(const std::string& cell);

}  // namespace gingham
