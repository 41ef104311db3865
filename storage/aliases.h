#pragma once

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <optional>
#include <shared_mutex>
#include <string>
#include <vector>

#include "storage/db/database.h"

namespace gingham {

// The old ids of merged users. Each stands for the id that it was merged into, which may have been
// merged in turn. They change through Store::Submit. One thread writes, and any may read.
class Aliases {
 public:
  struct Link {
    std::string from;
    std::string into;
    int64_t time_ms = 0;
  };
  struct Changes {
    std::optional<Link> added;
    std::vector<std::string> removed;  // Old ids.
  };

  explicit Aliases(const Database& database);

  bool empty() const { return empty_; }
  // The id that this one stands for, which is itself unless it was merged.
  std::string Resolve(const std::string& id) const;

  // Each old id, and the one that it stands for.
  std::vector<std::pair<std::string, std::string>> All() const;

  // The rest is for the writing thread.

  // The id that it was merged into, or null.
  const std::string* NextOf(const std::string& id) const;
  // All that stand for it by way of merges up to this time.
  std::vector<std::string> OldIdsOf(const std::string& id, int64_t until_ms) const;

  // Call the first before the batch is written, and the second after.
  static void Write(const Changes& changes, Database::Batch& batch);
  void Publish(const Changes& changes);

 private:
  struct Target {
    std::string id;
    int64_t time_ms = 0;
  };

  mutable std::shared_mutex mutex_;
  std::atomic<bool> empty_ = true;
  absl::flat_hash_map<std::string, Target> targets_;
  absl::flat_hash_map<std::string, std::vector<std::string>> sources_;
};

}  // namespace gingham
