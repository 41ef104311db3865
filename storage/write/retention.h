#pragma once

#include <thread>

#include "storage/write/committer.h"

namespace gingham {

// Deletes the ratings and events that have grown too old, on its own thread if the options say so.
// That thread logs what it deletes. Before it deletes most of a store it warns and waits, since the
// period may have been given in the wrong unit, or an old log imported.
class Retention {
 public:
  Retention(const RowStore& rows, Committer& committer, StoreOptions options);

  // See Store::Expire.
  void Expire(int64_t before_ms) const { Delete(Find(before_ms, {}), {}); }

 private:
  struct Expired {
    int64_t before_ms = 0;
    std::vector<std::vector<uint32_t>> users;  // Those that have any, in groups of one write each.
    uint64_t count = 0;                        // Of their expired ratings and events.
    uint64_t total = 0;                        // Of all in the store.
  };

  void KeepExpiring(const std::stop_token& stop) const;
  void ExpireOnce(const std::stop_token& stop) const;
  Expired Find(int64_t before_ms, const std::stop_token& stop) const;
  // Returns how many ratings and events went.
  uint64_t Delete(const Expired& expired, const std::stop_token& stop) const;

  const RowStore& rows_;
  Committer& committer_;
  StoreOptions options_;
  std::jthread thread_;
};

}  // namespace gingham
