#pragma once

#include <atomic>
#include <set>
#include <thread>

#include "service/engine/engine.h"
#include "service/replica/kafka_config.h"
#include "service/replica/log_record.h"
#include "service/replica/pending_writes.h"
#include "service/replica/topic_watch.h"
#include "service/replica/write_clock.h"

namespace gingham {

// The Kafka header that holds a write's number from PendingWrites. It lets the server that produced
// a record recognise it on reading it back, and answer the waiting client.
inline constexpr const char* kWriteNumberHeader = "gingham-ticket";

// Applies every partition of the topic to the engine's store, on its own thread. Offsets are saved
// in the same write as the changes, so a crash neither skips nor repeats a record.
class Consumer {
 public:
  // Throws kFailedPrecondition if the store has ratings that did not come from this topic.
  Consumer(Engine& engine, const KafkaOptions& options, PendingWrites& pending, WriteClock& clock);
  ~Consumer();

  ReplicaStatus status() const { return {caught_up_, lag_, malformed_, watch_->fault()}; }

  // Rethrows the error that stopped the consumer for good, if any, such as offsets lost to
  // retention.
  void CheckRunning() const;

 private:
  void Run(const std::stop_token& stop);
  void AssignNewPartitions();
  void Take(RdKafka::Message& message, const std::stop_token& stop);
  void TakeRecord(RdKafka::Message& message, const std::stop_token& stop);
  // Moves a write's ratings or events into `gathered_`, to be applied as one batch. Returns false
  // if the write cannot join that batch.
  bool Gather(Write& write);
  void FlushGathered(const std::stop_token& stop);
  // Throws kInvalidArgument if the store refuses the record.
  Receipt Apply(const DecodedRecord& record, const std::stop_token& stop);
  void Skip(const RdKafka::Message& message, const Error& error);
  void MeasureLag();

  Engine& engine_;
  PendingWrites& pending_;
  WriteClock& clock_;
  std::unique_ptr<TopicWatch> watch_;
  std::unique_ptr<RdKafka::KafkaConsumer> consumer_;

  // The position in the topic that the store will have once the gathered writes are applied.
  LogPosition position_;
  Write gathered_;
  std::vector<uint64_t> gathered_writes_;
  bool unsaved_ = false;
  std::set<int32_t> assigned_;
  std::set<int32_t> at_end_;

  std::atomic<bool> caught_up_ = false;
  std::atomic<uint64_t> lag_ = 0;
  std::atomic<uint64_t> malformed_ = 0;
  std::exception_ptr failure_;  // Set before `failed_`.
  std::atomic<bool> failed_ = false;
  std::jthread thread_;
};

}  // namespace gingham
