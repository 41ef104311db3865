#include "service/replica/topic_watch.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/base/sleep.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr int kPatienceMs = 3000;

Landmark LandmarkOf(RdKafka::Message& message) {
  return {message.offset(),
          Mix(message.timestamp().timestamp,
              HashBytes({static_cast<const char*>(message.payload()), message.len()}))};
}

void CheckReached(RdKafka::ErrorCode code) {
  if (code != RdKafka::ERR_NO_ERROR) Fail(ErrorCode::kUnavailable, "{}", RdKafka::err2str(code));
}

}  // namespace

TopicWatch::TopicWatch(const KafkaOptions& options, Landmarks saved)
    : topic_(options.topic),
      consumer_(MakeConsumer(options)),
      landmarks_(std::move(saved)),
      verified_(landmarks_.empty()),
      thread_([this](const std::stop_token& stop) {
        do {
          std::string fault;
          try {
            Check();
          } catch (const Error& error) {
            fault = fmt::format("cannot reach Kafka topic {}: {}", Quote(topic_), error.what());
          }
          const std::lock_guard lock(mutex_);
          fault_ = std::move(fault);
          checked_ = std::chrono::steady_clock::now();
        } while (SleepFor(std::chrono::seconds(2), stop));
      }) {}

TopicWatch::~TopicWatch() {
  thread_ = {};
  consumer_->close();
}

void TopicWatch::Read(RdKafka::Message& message) {
  const Landmark landmark = LandmarkOf(message);
  const std::lock_guard lock(mutex_);
  landmarks_.try_emplace(message.partition(), landmark);
  latest_[message.partition()] = landmark;
}

TopicWatch::Landmarks TopicWatch::landmarks() const {
  const std::lock_guard lock(mutex_);
  return landmarks_;
}

bool TopicWatch::Verified() const {
  const std::lock_guard lock(mutex_);
  if (!replaced_) return verified_;
  Fail(ErrorCode::kDataLoss,
       "topic {} no longer has the records that this store read from it, so it was made anew; "
       "export the store, start on an empty directory, and import through the server",
       Quote(topic_));
}

std::string TopicWatch::fault() const {
  const std::lock_guard lock(mutex_);
  // librdkafka can overrun its timeouts for as long as a broker is away.
  const bool overdue = std::chrono::steady_clock::now() - checked_ > std::chrono::seconds(15);
  if (!overdue || !fault_.empty()) return fault_;
  return fmt::format("cannot reach Kafka topic {}: the brokers do not answer", Quote(topic_));
}

void TopicWatch::Check() {
  std::unique_lock lock(mutex_);
  const Landmarks current = landmarks_;
  const Landmarks next = latest_;
  lock.unlock();
  std::string reason;
  const std::unique_ptr<RdKafka::Topic> topic(
      RdKafka::Topic::create(consumer_.get(), topic_, nullptr, reason));
  if (!topic) Fail(ErrorCode::kUnavailable, "{}", reason);
  RdKafka::Metadata* raw = nullptr;
  CheckReached(consumer_->metadata(false, topic.get(), &raw, kPatienceMs));
  const std::unique_ptr<RdKafka::Metadata> metadata(raw);
  CheckReached(metadata->topics()->at(0)->err());
  bool in_place = true;
  for (const auto& [partition, landmark] : current)
    in_place = in_place && IsInPlace(partition, landmark);
  lock.lock();
  replaced_ = replaced_ || !in_place;
  if (replaced_) return;
  verified_ = true;
  for (const auto& [partition, landmark] : next) landmarks_[partition] = landmark;
}

bool TopicWatch::IsInPlace(int32_t partition, const Landmark& landmark) {
  int64_t low = 0;
  int64_t high = 0;
  CheckReached(consumer_->query_watermark_offsets(topic_, partition, &low, &high, kPatienceMs));
  if (landmark.offset < low) return true;
  // A broker that has just started may not show its newest records yet, so a short partition does
  // not prove that the topic was replaced.
  if (landmark.offset >= high)
    Fail(ErrorCode::kUnavailable, "partition {} is shorter than it was; was the topic made anew?",
         partition);
  const std::unique_ptr<RdKafka::TopicPartition> place(
      RdKafka::TopicPartition::create(topic_, partition, landmark.offset));
  CheckReached(consumer_->assign({place.get()}));
  std::unique_ptr<RdKafka::Message> message;
  // Errors from before now may be waiting, and come first.
  do {
    message.reset(consumer_->consume(kPatienceMs));
  } while (message->err() != RdKafka::ERR_NO_ERROR && message->err() != RdKafka::ERR__TIMED_OUT &&
           message->err() != RdKafka::ERR__PARTITION_EOF);
  consumer_->unassign();
  CheckReached(message->err());
  const Landmark found = LandmarkOf(*message);
  return found.offset == landmark.offset && found.hash == landmark.hash;
}

}  // namespace gingham
