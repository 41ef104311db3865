#pragma once

#include "files/content_columns.h"
#include "files/values.h"
#include "storage/item.h"

namespace gingham {

// The columns of a file of items beyond the id and the title: text, vector, tags, numbers, whether
// an item is hidden, and when it is available.
class ItemColumns {
 public:
  ItemColumns(const Table& table, std::span<const Record> sample, const ColumnMap& map,
              const FileOptions& options, Notes& notes);

  // Adds the record's fields to the change. Returns what is wrong with one, or empty. An empty cell
  // of a delimited file clears its field, and a key that JSON lacks leaves it.
  std::string Read(Record& record, ItemChange& item);

  // Such as "tags" or "a number", or empty if the column is not used.
  std::string_view RoleOf(size_t position) const;
  Notes Warnings() const { return content_.Warnings(); }

 private:
  enum class Role : uint8_t { kNone, kTags, kNumber, kHidden, kFrom, kUntil };
  struct Field {
    Role role = Role::kNone;
    std::string name;
    std::string separators;  // Of tags.
    RatingParser numbers;
    TimeParser times;
  };

  static std::string ReadField(const Field& field, std::string_view text, ItemChange& item);

  bool delimited_;
  ContentColumns content_;
  std::vector<Field> fields_;  // By position.
};

}  // namespace gingham
