#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace gingham {

// Why a store cannot take writes.
struct WriteFault {
  std::string reason;
  // Whether only opening the store again can help. Otherwise it resumes when the disk allows.
  bool needs_restart = false;
};

struct StoreOptions {
  // Whether to make a new store if the directory has none.
  bool create = false;
  // Lets several processes read a store at once. None may have it open for writing.
  bool read_only = false;
  // For a store that will be thrown away. Writes do not wait for the disk, so a crash loses them.
  bool scratch = false;
  // Changes that gather in memory, at 40 bytes each, before they are folded into the rows on disk.
  size_t fold_after = 2'000'000;
  // Ratings that may wait for the disk before writes are refused.
  size_t most_waiting = 500'000;
  // How often to rewrite the files if anything was deleted.
  std::chrono::milliseconds purge_every = std::chrono::hours(1);
  // How long ratings and events are kept, by their own times. Zero is for ever.
  std::chrono::milliseconds keep_for{0};
  // An expiry that would take most of the store first waits for `keep_for`, but for at least 30
  // seconds and at most this long.
  std::chrono::milliseconds longest_expiry_wait = std::chrono::minutes(10);
  // Hears of failures in the background, which are tried again, and of such an expiry. Called on
  // the store's threads.
  std::function<void(std::string_view message)> on_error;
};

}  // namespace gingham
