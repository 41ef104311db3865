#pragma once

#include "files/row_tally.h"
#include "files/table.h"

namespace gingham {

// The columns that together give a row its tags: those of a user's record, or an event's context.
// A column holds either lists of tags, or plain values that become tags such as "device:3".
class TagColumns {
 public:
  // Every column but the id, unless the options say otherwise.
  static TagColumns OfUsers(const Table& table, std::span<const Record> sample,
                            const ColumnMap& map, const FileOptions& options);
  // Those that the options name, and one called "context" if its values fit.
  static TagColumns OfContext(const Table& table, std::span<const Record> sample,
                              const ColumnMap& map, const FileOptions& options, Notes& notes);

  bool empty() const { return fields_.empty(); }

  // Whether the record says what its tags are, if only that it has none. JSON may lack every key.
  bool AreGivenIn(const Record& record) const;
  // Replaces `tags` with the record's. Returns what is wrong with them, or empty.
  std::string Read(const Record& record, std::vector<std::string>& tags);

  // Such as "context", or empty if the column is not used.
  std::string_view RoleOf(size_t position) const;
  Notes Warnings() const;

 private:
  struct Field {
    size_t position = 0;
    std::string name;    // For messages.
    std::string prefix;  // Such as "device:", or empty for lists of whole tags.
    std::string separators;
  };

  TagColumns(const Table& table, std::string_view role, size_t most)
      : delimited_(table.is_delimited()), role_(role), most_(most) {}

  void AddLists(const Table& table, std::span<const Record> sample, size_t position);
  void AddValues(const Table& table, size_t position);
  void GuessContext(const Table& table, std::span<const Record> sample, const ColumnMap& map,
                    bool alone, Notes& notes);
  std::string Collect(const Record& record, std::vector<std::string>& tags) const;

  bool delimited_;
  std::string_view role_;
  size_t most_;
  std::vector<Field> fields_;
  bool doubtful_ = false;  // The column may be meant otherwise, so a fault must not cost the row.
  RowTally left_out_;
};

}  // namespace gingham
