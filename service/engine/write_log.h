#pragma once

#include <cstdint>
#include <future>
#include <span>

#include "storage/write.h"

namespace gingham {

struct ReplicaStatus {
  bool caught_up = false;  // Whether it has reached the end of the log since it started.
  uint64_t lag = 0;        // Records that it has yet to apply.
  uint64_t malformed = 0;  // Records skipped since it started.
  // Why the log cannot be reached, or empty. The lag is then as it was last known.
  std::string fault;
};

// A log of record outside the store, such as a Kafka topic. Writes go to it instead of the store,
// and reach the store when they come back from it.
class WriteLog {
 public:
  virtual ~WriteLog() = default;

  // The receipt arrives once the log has the write and this store has applied it.
  virtual std::future<Receipt> Append(Write write, WhenBusy when_busy) = 0;

  virtual ReplicaStatus status() const = 0;
};

}  // namespace gingham
