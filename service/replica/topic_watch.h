#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "service/replica/kafka_config.h"
#include "storage/write.h"

namespace gingham {

// Checks every two seconds, on a connection and a thread of its own, that the brokers answer and
// that the topic is still the one that the store was read from.
//
// This version of librdkafka does not expose topic ids, which would reveal a recreated topic. So
// for each partition we keep a landmark: the offset and hash of a record that was read before. That
// record must still be at its offset, unless retention has removed it.
class TopicWatch {
 public:
  using Landmarks = std::map<int32_t, Landmark>;

  TopicWatch(const KafkaOptions& options, Landmarks saved);
  ~TopicWatch();

  // Notes a record that has been read. It becomes its partition's landmark once the current
  // landmark has been checked.
  void Read(RdKafka::Message& message);

  Landmarks landmarks() const;

  // Whether every saved landmark has been found. Throws kDataLoss if the topic has been replaced.
  bool Verified() const;

  // Why the topic could not be reached at the last try, or empty.
  std::string fault() const;

 private:
  void Check();
  bool IsInPlace(int32_t partition, const Landmark& landmark);

  std::string topic_;
  std::unique_ptr<RdKafka::KafkaConsumer> consumer_;

  mutable std::mutex mutex_;
  Landmarks landmarks_;
  Landmarks latest_;
  bool verified_ = false;
  bool replaced_ = false;
  std::string fault_;
  std::chrono::steady_clock::time_point checked_ = std::chrono::steady_clock::now();
  std::jthread thread_;
};

}  // namespace gingham
