#pragma once

#include <memory>
#include <string>
#include <vector>

#include "files/columns.h"

// Each format of file as rows of text fields. Opening one throws kFailedPrecondition, naming the
// flag to use, if the file could be read in two ways.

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
  // Whether a spreadsheet may have written or be meant to read it.
  bool is_delimited() const { return is_delimited_; }

 protected:
  std::string description_;
  std::vector<std::string> header_;
  bool is_delimited_ = false;
};

// Each borrows the reader.
std::unique_ptr<Table> OpenDelimited(RecordReader& reader, const Purpose& purpose,
                                     const FileOptions& options);
std::unique_ptr<Table> OpenJsonLines(RecordReader& reader, const Purpose& purpose);
std::unique_ptr<Table> OpenMatrixMarket(RecordReader& reader);

// Turns a table with a row for each user and a column for each item into user, item, rating rows.
std::unique_ptr<Table> Lengthen(std::unique_ptr<Table> wide);

}  // namespace gingham
