#pragma once

#include <memory>

#include "service/engine/engine.h"
#include "service/replica/kafka_options.h"

namespace gingham {

// Makes a Kafka topic the engine's log of record, for as long as it lives. docs/scaling-out.md
// says what that means for writes. The engine must outlive it, and its callers must not.
class KafkaLog : public WriteLog {
 public:
  // Does not wait for the brokers. Throws for wrong options, or a store that has other ratings.
  KafkaLog(Engine& engine, const KafkaOptions& options);
  ~KafkaLog() override;

  std::future<Receipt> Append(Write write, WhenBusy when_busy) override;
  ReplicaStatus status() const override;

  // Throws what has stopped replication for good.
  void CheckRunning() const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
