#pragma once

#include <memory>

#include "storage/db/database.h"
#include "storage/rows/pending_changes.h"

namespace gingham {

// The ratings are the rows on disk, with two sets of changes on top.
struct Layers {
  const Database* database = nullptr;
  Database::Snapshot rows;                        // From before `folding` began to be written.
  std::shared_ptr<const PendingChanges> folding;  // Null between folds.
  std::shared_ptr<PendingChanges> active;
};

}  // namespace gingham
