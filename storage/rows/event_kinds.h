#pragma once

#include <mutex>

#include "storage/db/database.h"

namespace gingham {

// The names of a store's kinds of event. Kind k has the name at place k - 1, and keeps it for ever.
// One thread writes, and any may read.
class EventKinds {
 public:
  using Names = std::shared_ptr<const std::vector<std::string>>;

  explicit EventKinds(const Database& database);

  Names names() const;

  // Adds a name to the batch. Call Publish once the batch is written.
  static void Write(size_t kind, std::string_view name, Database::Batch& batch);
  void Publish(std::vector<std::string> names);

 private:
  mutable std::mutex mutex_;
  Names names_;
};

}  // namespace gingham
