#include "service/replica/kafka_log.h"

#include <bit>

#include "service/replica/consumer.h"
#include "service/replica/write_clock.h"

namespace gingham {
namespace {

using namespace std::chrono_literals;

Error ErrorOf(RdKafka::ErrorCode code) {
  if (code == RdKafka::ERR_MSG_SIZE_TOO_LARGE) {
    return {ErrorCode::kInvalidArgument,
            "the batch is larger than a Kafka record may be; send smaller ones"};
  }
  if (code == RdKafka::ERR__QUEUE_FULL)
    return {ErrorCode::kResourceExhausted, "too many writes are waiting for Kafka"};
  return {ErrorCode::kUnavailable,
          "Kafka did not acknowledge the write, which may still take effect: " +
              RdKafka::err2str(code)};
}

}  // namespace

class KafkaLog::Parts : public RdKafka::DeliveryReportCb {
 public:
  Parts(Engine& served, const KafkaOptions& options)
      : engine_(served),
        topic_(options.topic),
        producer_(MakeProducer(options, *this)),
        consumer_(served, options, pending_, clock_),
        poller_([this](const std::stop_token& stop) { Poll(stop); }) {}

  ~Parts() override {
    poller_ = {};
    producer_->purge(RdKafka::Producer::PURGE_QUEUE | RdKafka::Producer::PURGE_INFLIGHT);
    producer_->poll(0);
  }

  std::future<Receipt> Produce(std::string record, int32_t partition, std::string_view key,
                               WhenBusy when_busy) {
    if (!status().caught_up)
      Fail(ErrorCode::kUnavailable, "this replica has not caught up with Kafka");
    PendingWrites::Handle handle = pending_.Issue();
    std::unique_ptr<RdKafka::Headers> headers(RdKafka::Headers::create());
    headers->add(kWriteNumberHeader, &handle.number, sizeof handle.number);
    const auto produce = [&] {
      return producer_->produce(topic_, partition, RdKafka::Producer::RK_MSG_COPY, record.data(),
                                record.size(), key.data(), key.size(), 0, headers.get(),
                                std::bit_cast<void*>(handle.number));
    };
    RdKafka::ErrorCode code = produce();
    for (; code == RdKafka::ERR__QUEUE_FULL && when_busy == WhenBusy::kWait && !engine_.stopping();
         code = produce()) {
      std::this_thread::sleep_for(5ms);
    }
    if (code == RdKafka::ERR_NO_ERROR) {
      std::ignore = headers.release();  // The producer has taken them.
    } else {
      pending_.Refuse(handle.number, ErrorOf(code));
    }
    return std::move(handle.receipt);
  }

  void dr_cb(RdKafka::Message& message) override {
    const auto number = std::bit_cast<uint64_t>(message.msg_opaque());
    message.err() == RdKafka::ERR_NO_ERROR ? pending_.Delivered(number)
                                           : pending_.Refuse(number, ErrorOf(message.err()));
  }

  void CheckRunning() const {
    consumer_.CheckRunning();
    std::string reason;
    if (producer_->fatal_error(reason) != RdKafka::ERR_NO_ERROR)
      Fail(ErrorCode::kUnavailable, "the Kafka producer has failed: {}", reason);
  }

  Engine& engine() const { return engine_; }
  WriteClock& clock() { return clock_; }
  ReplicaStatus status() const { return consumer_.status(); }

 private:
  void Poll(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      producer_->poll(50);
      pending_.Expire(engine_.stopping() ? 0s : 30s, ErrorOf(RdKafka::ERR__TIMED_OUT));
    }
  }

  Engine& engine_;
  std::string topic_;
  WriteClock clock_;
  PendingWrites pending_;
  std::unique_ptr<RdKafka::Producer> producer_;
  Consumer consumer_;
  std::jthread poller_;
};

KafkaLog::KafkaLog(Engine& engine, const KafkaOptions& options)
    : parts_(std::make_unique<Parts>(engine, options)) {
  engine.UseLog(this);
}

KafkaLog::~KafkaLog() { parts_->engine().UseLog(nullptr); }

std::future<Receipt> KafkaLog::Append(Write write, WhenBusy when_busy) {
  // Item records, titles and scenarios have no time by which replicas could order them, and what a
  // deletion takes depends on the merges before it. So all of those go to partition 0.
  const bool ordered = !std::holds_alternative<PutRatings>(write) &&
                       !std::holds_alternative<RecordEvents>(write) &&
                       !std::holds_alternative<PutUsers>(write);
  const int32_t partition = ordered ? 0 : RdKafka::Topic::PARTITION_UA;
  // A request that is sent again must follow the first, or replicas could keep different copies.
  const auto* put = std::get_if<RecordEvents>(&write);
  std::string_view key;
  if (put != nullptr && !put->requests.empty()) key = put->requests.front().id;
  return parts_->Produce(EncodeRecord(write, parts_->clock().Stamp(write)), partition, key,
                         when_busy);
}

ReplicaStatus KafkaLog::status() const { return parts_->status(); }

void KafkaLog::CheckRunning() const { parts_->CheckRunning(); }

}  // namespace gingham
