#pragma once

#include "files/row_tally.h"
#include "files/table.h"
#include "storage/item.h"

namespace gingham {

// The columns of a file of items that hold texts and vectors.
class ContentColumns {
 public:
  // Without a flag, it takes a column that has a usual name and fitting values, and is not in
  // `map`.
  ContentColumns(const Table& table, std::span<const Record> sample, const ColumnMap& map,
                 const FileOptions& options, Notes& notes);

  // As in ItemColumns.
  std::string Read(Record& record, ItemChange& item);
  std::string_view RoleOf(size_t position) const;

  // About the texts that have been cut so far.
  Notes Warnings() const;

 private:
  std::string ReadText(std::string text, uint64_t line, ItemChange& item);
  std::string ReadVector(const std::string& text, ItemChange& item);

  bool delimited_;
  bool exact_ = false;         // Gingham printed the file, so even "NULL" is a text.
  bool text_is_named_ = true;  // If it is only guessed, a fault in it must not cost the row.
  bool text_is_html_ = false;
  std::optional<size_t> text_;
  std::optional<size_t> vector_;
  size_t vector_length_ = 0;  // The file's usual one, or 0 until one is seen.
  RowTally cut_;
  RowTally garbled_;
};

}  // namespace gingham
