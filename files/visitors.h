#pragma once

#include <absl/container/flat_hash_map.h>

#include <utility>

#include "files/row_tally.h"
#include "storage/write.h"

namespace gingham {

// The ids that users had before they logged in. In a log, an anonymous id stands in for a missing
// user, and a row that has both asks for a merge. An export of users lists their old ids.
class Visitors {
 public:
  // A merge cannot be undone. So without a flag, a column is taken only if its name and its values
  // both fit. It sets the map's kAnonymous.
  Visitors(const Sample& sample, const FileOptions& options, ColumnMap& map, Notes& notes);

  // Call the first before a record is read, and the second if it is not rejected.
  void StandIn(Record& record) const;
  void Link(const Record& record, const std::string& user, bool delimited);

  // Those that have been found since the last call.
  std::vector<MergeUsers> TakeMerges() { return std::exchange(merges_, {}); }

  Notes Warnings() const;

 private:
  void Add(std::string old_id, const std::string& user, uint64_t line);

  size_t user_;
  std::optional<size_t> column_;
  bool has_lists_ = false;
  absl::flat_hash_map<std::string, size_t> users_;  // By old id, the hash of its first user.
  std::vector<MergeUsers> merges_;
  RowTally shared_;
};

}  // namespace gingham
