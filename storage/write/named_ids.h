#pragma once

#include <map>

#include "storage/db/database.h"
#include "storage/rows/row.h"

namespace gingham {

// On a replica: the old ids under which parts of a merged user's row came.
//
// Deleting the user frees the old ids, and keeps what is newer than the deletion. A replica that
// reads the deletion first files that under the old id, so one that reads it last must put it back
// there.
class NamedIds {
 public:
  // Stands for the user's record.
  static Cell RecordAt(int64_t time_ms) { return {UINT32_MAX, {.time_ms = time_ms}}; }

  static void Put(uint32_t user, const Cell& cell, const std::string& id, Database::Batch& batch);

  // Reads one user's.
  NamedIds(const Database& database, uint32_t user);

  // Null if the cell came under the user's own id.
  const std::string* Find(const Cell& cell) const;
  // Deletes all but those of these cells.
  void Keep(const Row& cells, Database::Batch& batch) const;

 private:
  uint32_t user_;
  std::map<std::string, std::string> ids_;  // By key.
};

}  // namespace gingham
