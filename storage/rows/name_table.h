#pragma once

#include <mutex>
#include <span>

#include "storage/db/database.h"

namespace gingham {

// Names that rows refer to by number, such as the kinds of event. Number k has the name at place
// k - 1, and keeps it for ever. One thread writes, and any may read.
class NameTable {
 public:
  using Names = std::shared_ptr<const std::vector<std::string>>;

  // Its keys in the meta table start with `prefix`.
  NameTable(const Database& database, std::string prefix);

  Names names() const;

  // Adds names after the last to the batch. Call Publish with them once the batch is written.
  void Write(std::span<const std::string> added, Database::Batch& batch) const;
  void Publish(std::span<const std::string> added);

 private:
  std::string prefix_;
  mutable std::mutex mutex_;
  Names names_ = std::make_shared<const std::vector<std::string>>();
};

}  // namespace gingham
