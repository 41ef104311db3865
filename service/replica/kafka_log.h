#pragma once

#include <memory>

#include "service/engine/engine.h"
#include "service/replica/kafka_options.h"

namespace gingham {

// While it lives, the engine's writes go to a Kafka topic, and reach the store only when they are
// read back. See docs/scaling-out.md. The engine must outlive it, and nothing may still be calling
// the engine when it is destroyed.
class KafkaLog : public WriteLog {
 public:
  // Does not wait for the brokers. Throws for wrong options, or a store that has other ratings.
  KafkaLog(Engine& engine, const KafkaOptions& options);
  ~KafkaLog() override;

  std::future<Receipt> Append(Write write, WhenBusy when_busy) override;
  ReplicaStatus status() const override;

  // Throws the error that stopped replication for good, if there is one.
  void CheckRunning() const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
