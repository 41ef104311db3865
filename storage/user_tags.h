#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace gingham {

class Database;

// What a row holds in place of an event's context. It is 0 for none.
uint64_t HashOfContext(std::span<const std::string> tags);

// The tags in users' records, and in the contexts of their events. Each user's are kept apart, on
// disk, so they take no memory and go when the user does. Users go by their numbers. They change
// through Store::Submit. Any thread may use it.
class UserTags {
 public:
  struct Record {
    int64_t time_ms = 0;  // Of its last change, by which replicas agree on the later of two.
    std::vector<std::string> tags;
  };

  explicit UserTags(const Database& database);

  // How many times a record has changed.
  uint64_t changes() const { return changes_; }
  // Whether any event has ever had a context.
  bool has_contexts() const { return has_contexts_; }
  bool empty() const { return changes() == 0 && !has_contexts(); }

  std::optional<Record> RecordOf(uint32_t user) const;
  std::vector<std::string> TagsOf(uint32_t user) const;
  // Empty if the context has been deleted.
  std::vector<std::string> ContextOf(uint32_t user, uint64_t hash) const;

  // Visits the tags of each record, with a hash of 0, and then of each context, for the users from
  // `begin` up to `end`.
  using Visit = std::function<void(uint32_t user, uint64_t hash, std::vector<std::string> tags)>;
  void ForEach(uint32_t begin, uint32_t end, const Visit& visit) const;

  // The users whose records have changed since changes() was `since`. Unset if that is too long
  // ago.
  std::optional<std::vector<uint32_t>> ChangedSince(uint64_t since) const;

  // For the write path, once the changes are on disk.
  void Publish(std::span<const uint32_t> changed, bool adds_contexts);

 private:
  const Database& database_;
  std::atomic<uint64_t> changes_;
  std::atomic<bool> has_contexts_;

  mutable std::mutex mutex_;
  std::deque<uint32_t> changed_;  // The users of the last changes.
};

}  // namespace gingham
