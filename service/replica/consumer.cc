#include "service/replica/consumer.h"

#include <cstring>

#include "core/base/sleep.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {
namespace {

using namespace std::chrono_literals;

constexpr size_t kMostGathered = 100'000;
constexpr int kBrokerPatienceMs = 1000;

uint64_t WriteNumberOf(RdKafka::Message& message) {
  uint64_t number = 0;
  if (const RdKafka::Headers* headers = message.headers()) {
    const RdKafka::Headers::Header header = headers->get_last(kWriteNumberHeader);
    if (header.value_size() == sizeof number) std::memcpy(&number, header.value(), sizeof number);
  }
  return number;
}

}  // namespace

Consumer::Consumer(Engine& engine, const KafkaOptions& options, PendingWrites& pending,
                   WriteClock& clock)
    : engine_(engine), pending_(pending), clock_(clock), position_(engine.store().log_position()) {
  if (position_.sequence != engine.store().sequence() ||
      (!position_.topic.empty() && position_.topic != options.topic)) {
    Fail(ErrorCode::kFailedPrecondition,
         "this store has changes that did not come from topic {}; export it, start on an empty "
         "directory, and import through the server",
         Quote(options.topic));
  }
  position_.topic = options.topic;
  consumer_ = MakeConsumer(options);
  watch_ = std::make_unique<TopicWatch>(options, position_.landmarks);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    try {
      Run(stop);
    } catch (const std::exception&) {
      caught_up_ = false;
      failure_ = std::current_exception();
      failed_ = true;
    }
  });
}

Consumer::~Consumer() {
  thread_ = {};
  consumer_->close();
}

void Consumer::CheckRunning() const {
  if (failed_) std::rethrow_exception(failure_);
}

void Consumer::Run(const std::stop_token& stop) {
  std::chrono::steady_clock::time_point next_look;
  while (!stop.stop_requested()) {
    if (!watch_->Verified()) {
      SleepFor(20ms, stop);
      continue;
    }
    if (std::chrono::steady_clock::now() >= next_look) {
      AssignNewPartitions();
      next_look = std::chrono::steady_clock::now() + (assigned_.empty() ? 1s : 10s);
    }
    // One at a time, because librdkafka's batch call can skip offsets before version 2.1.
    const std::unique_ptr<RdKafka::Message> message(consumer_->consume(unsaved_ ? 0 : 50));
    const bool idle = message->err() == RdKafka::ERR__TIMED_OUT;
    if (!idle) Take(*message, stop);
    const bool at_end = message->err() == RdKafka::ERR__PARTITION_EOF && !caught_up_;
    if (!idle && !at_end && SizeOf(gathered_) < kMostGathered) continue;
    FlushGathered(stop);
    MeasureLag();
    if (!assigned_.empty() && at_end_.size() == assigned_.size() && !caught_up_.exchange(true)) {
      LogInfo("caught up with topic {} at sequence {}", Quote(position_.topic),
              engine_.store().sequence());
    }
  }
}

void Consumer::AssignNewPartitions() {
  std::string reason;
  const std::unique_ptr<RdKafka::Topic> topic(
      RdKafka::Topic::create(consumer_.get(), position_.topic, nullptr, reason));
  if (!topic)
    Fail(ErrorCode::kInvalidArgument, "cannot use topic {}: {}", Quote(position_.topic), reason);
  RdKafka::Metadata* raw = nullptr;
  RdKafka::ErrorCode error = consumer_->metadata(false, topic.get(), &raw, kBrokerPatienceMs);
  const std::unique_ptr<RdKafka::Metadata> metadata(raw);
  if (error == RdKafka::ERR_NO_ERROR) error = metadata->topics()->at(0)->err();
  if (error != RdKafka::ERR_NO_ERROR) {
    engine_.warnings().Add(fmt::format("waiting for Kafka topic {}: {}", Quote(position_.topic),
                                       RdKafka::err2str(error)));
    return;
  }
  for (const RdKafka::PartitionMetadata* partition : *metadata->topics()->at(0)->partitions()) {
    if (!assigned_.insert(partition->id()).second) continue;
    // A new replica asks for offset 0, and not for "the earliest", so that it gets an error if
    // retention has removed the start of the topic.
    const std::unique_ptr<RdKafka::TopicPartition> start(RdKafka::TopicPartition::create(
        position_.topic, partition->id(), position_.offsets[partition->id()]));
    if (const std::unique_ptr<RdKafka::Error> refused{
            consumer_->incremental_assign({start.get()})}) {
      Fail(ErrorCode::kUnavailable, "cannot read partition {}: {}", partition->id(),
           refused->str());
    }
  }
}

void Consumer::Take(RdKafka::Message& message, const std::stop_token& stop) {
  switch (message.err()) {
    case RdKafka::ERR_NO_ERROR:
      TakeRecord(message, stop);
      break;
    case RdKafka::ERR__PARTITION_EOF:
      at_end_.insert(message.partition());
      // A transaction's marker takes an offset without being a record.
      position_.offsets[message.partition()] = message.offset();
      break;
    case RdKafka::ERR__AUTO_OFFSET_RESET:
    case RdKafka::ERR_OFFSET_OUT_OF_RANGE:
      Fail(ErrorCode::kDataLoss,
           "partition {} of topic {} no longer has offset {}, which this store needs next: "
           "retention has removed records, "
           "or the topic was made anew; restore a recent backup of another replica",
           message.partition(), Quote(position_.topic), position_.offsets[message.partition()]);
    case RdKafka::ERR__BAD_MSG:
    case RdKafka::ERR__BAD_COMPRESSION:
    case RdKafka::ERR__FATAL:
      Fail(ErrorCode::kDataLoss, "Kafka sent records that cannot be read: {}", message.errstr());
    default:
      engine_.warnings().Add("Kafka: " + message.errstr());
  }
}

void Consumer::TakeRecord(RdKafka::Message& message, const std::stop_token& stop) {
  DecodedRecord record;
  try {
    record = DecodeRecord({static_cast<const char*>(message.payload()), message.len()},
                          message.timestamp().timestamp);
    clock_.Follow(record.time_ms);
    if (!record.warning.empty()) {
      engine_.warnings().Add(fmt::format("offset {} of partition {}: {}", message.offset(),
                                         message.partition(), record.warning));
    }
  } catch (const Error& error) {
    Skip(message, error);
  }
  bool gathered = Gather(record.write);
  if (!gathered) {
    FlushGathered(stop);
    gathered = Gather(record.write);
  }
  position_.offsets[message.partition()] = message.offset() + 1;
  watch_->Read(message);
  if (gathered) {
    gathered_writes_.push_back(WriteNumberOf(message));
    unsaved_ = true;
    return;
  }
  try {
    pending_.Applied(WriteNumberOf(message), Apply(record, stop));
  } catch (const Error& error) {
    if (error.code() != ErrorCode::kInvalidArgument) throw;
    Skip(message, error);
    pending_.Refuse(WriteNumberOf(message), error);
    unsaved_ = true;
  }
}

void Consumer::Skip(const RdKafka::Message& message, const Error& error) {
  ++malformed_;
  engine_.warnings().Add(fmt::format("skipped offset {} of partition {}: {}", message.offset(),
                                     message.partition(), error.what()));
}

bool Consumer::Gather(Write& write) {
  const auto join = [&]<typename Put, typename Entries>(Entries Put::* entries) {
    auto* put = std::get_if<Put>(&write);
    if (put != nullptr && SizeOf(gathered_) == 0) gathered_ = Put();
    auto* all = std::get_if<Put>(&gathered_);
    if (put == nullptr || all == nullptr) return false;
    if constexpr (std::is_same_v<Put, RecordEvents>) {
      for (const auto& [id, key, first, count] : put->requests)
        all->requests.push_back({id, key, all->events.size() + first, count});
    }
    std::ranges::move(put->*entries, std::back_inserter(all->*entries));
    return true;
  };
  // A new kind or scenario may exceed the store's limit. Such a record is applied alone, so that
  // refusing it does not refuse others.
  try {
    const auto* put = std::get_if<RecordEvents>(&write);
    if (put != nullptr && engine_.store().AddsNames(*put)) return false;
  } catch (const Error&) {
    return false;
  }
  return join(&PutRatings::ratings) || join(&RecordEvents::events);
}

void Consumer::FlushGathered(const std::stop_token& stop) {
  if (!std::exchange(unsaved_, false)) return;
  const Receipt receipt = Apply({std::exchange(gathered_, {})}, stop);
  for (const uint64_t number : std::exchange(gathered_writes_, {}))
    pending_.Applied(number, receipt);
}

// Tries until it succeeds, because going on would skip the record. Meanwhile answers grow stale, so
// the replica is not ready until it has caught up again.
Receipt Consumer::Apply(const DecodedRecord& record, const std::stop_token& stop) {
  position_.landmarks = watch_->landmarks();
  while (true) {
    try {
      return engine_.store()
          .Submit(record.write, WhenBusy::kWait, LogStep{record.time_ms, position_})
          .get();
    } catch (const Error& error) {
      if (stop.stop_requested() || error.code() == ErrorCode::kDataLoss ||
          error.code() == ErrorCode::kInvalidArgument)
        throw;
      caught_up_ = false;
      MeasureLag();
      engine_.warnings().Add(fmt::format("cannot apply records from Kafka: {}", error.what()));
      std::this_thread::sleep_for(1s);
    }
  }
}

void Consumer::MeasureLag() {
  int64_t lag = 0;
  for (const int32_t partition : assigned_) {
    int64_t low = 0;
    int64_t high = 0;
    consumer_->get_watermark_offsets(position_.topic, partition, &low, &high);
    lag += std::max<int64_t>(0, high - position_.offsets[partition]);
  }
  lag_ = lag;
}

}  // namespace gingham
