#pragma once

#include <absl/container/flat_hash_set.h>

#include "files/content_columns.h"
#include "files/item_status.h"
#include "files/values.h"
#include "storage/item.h"

namespace gingham {

// The columns of a file of items beyond the id and the title: text, vector, tags, parent, numbers,
// whether an item is hidden, and when it is available.
class ItemColumns {
 public:
  ItemColumns(const Table& table, const Sample& sample, const ColumnMap& map,
              const FileOptions& options, Notes& notes);

  // Adds the record's fields to the change. Returns what is wrong with one, or empty. An empty cell
  // of a delimited file clears its field, unless an earlier row had the same item. A key that JSON
  // lacks leaves it.
  std::string Read(Record& record, ItemChange& item);
  // Adds a row that continues an item's first. Where both have a value, the first's stands.
  void Join(Record& first, const Record& later) const;

  // Such as "tags" or "a number", or empty if the column is not used.
  std::string_view RoleOf(size_t position) const;
  Notes Warnings() const;

 private:
  enum class Role : uint8_t { kNone, kTags, kNumber, kHidden, kFrom, kUntil };
  struct Field {
    Role role = Role::kNone;
    std::string name;
    std::string separators;  // Of tags.
    RatingParser numbers;
    TimeParser times;
  };

  Field FieldFor(const Table& table, const Sample& sample, size_t position, bool is_tags,
                 const FileOptions& options) const;
  void FindPriceAndParent(const Sample& sample, const ColumnMap& map, const FileOptions& options);
  std::string ReadField(const Field& field, std::string_view text, ItemChange& item) const;
  void AddImpliedFields(const Record& record, ItemChange& item) const;

  bool delimited_;
  bool exact_;  // Gingham printed the file.
  ContentColumns content_;
  ItemStatus status_;
  std::vector<Field> fields_;    // By position.
  std::optional<size_t> price_;  // A number that has another name, and is "price" as well.
  std::optional<size_t> parent_;
  absl::flat_hash_set<size_t> read_;  // The hashes of the items so far.
};

}  // namespace gingham
