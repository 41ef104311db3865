#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <thread>

#include "storage/write.h"

namespace gingham {

// Replies to a stream's batches in order from its own thread, so that the next batches are read
// while earlier ones wait for the disk. Destruction waits for the replies that are left.
class Acknowledger {
 public:
  explicit Acknowledger(std::function<void(std::future<Receipt>&)> reply);

  // Waits while too many replies are owed, which slows a client that sends without reading.
  void Add(std::future<Receipt> receipt);

 private:
  static constexpr size_t kMostOwed = 16;

  void Run(const std::stop_token& stop);

  std::function<void(std::future<Receipt>&)> reply_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<std::future<Receipt>> owed_;
  std::jthread thread_;
};

}  // namespace gingham
