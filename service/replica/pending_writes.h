#pragma once

#include <chrono>
#include <future>
#include <map>
#include <mutex>
#include <optional>

#include "core/base/error.h"
#include "storage/write.h"

namespace gingham {

// This server's writes on their way to Kafka and back. Each is answered once Kafka has acknowledged
// it and the consumer has applied it, in either order. Any thread may use it.
class PendingWrites {
 public:
  struct Handle {
    uint64_t number = 0;  // Starts at random, so that servers' numbers do not collide.
    std::future<Receipt> receipt;
  };

  PendingWrites();

  Handle Issue();

  // Each ignores a number that is not waiting.
  void Delivered(uint64_t number);
  void Applied(uint64_t number, Receipt receipt);
  void Refuse(uint64_t number, const Error& error);

  // Refuses those that were issued longer ago than `age`.
  void Expire(std::chrono::seconds age, const Error& error);

 private:
  struct Waiting {
    std::chrono::steady_clock::time_point issued;
    std::promise<Receipt> promise;
    bool delivered = false;
    std::optional<Receipt> applied;
  };

  template <typename Change>
  void Update(uint64_t number, const Change& change);

  std::mutex mutex_;
  uint64_t next_;
  std::map<uint64_t, Waiting> waiting_;
};

}  // namespace gingham
