#include "service/replica/kafka_config.h"

#include <set>

#include "core/base/error.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {
namespace {

using Properties = std::map<std::string, std::string>;

class EventLog : public RdKafka::EventCb {
 public:
  void event_cb(RdKafka::Event& event) override {
    if (event.type() == RdKafka::Event::EVENT_ERROR) LogWarning("Kafka: {}", event.str());
  }
};

std::unique_ptr<RdKafka::Conf> Configure(const KafkaOptions& options, Properties properties) {
  static const std::set<std::string> kFixed = {"acks",
                                               "request.required.acks",
                                               "enable.idempotence",
                                               "enable.auto.commit",
                                               "auto.offset.reset",
                                               "enable.partition.eof",
                                               "transactional.id"};
  static EventLog log;
  properties["bootstrap.servers"] = options.brokers;
  properties["reconnect.backoff.max.ms"] = "1000";
  for (const auto& [name, value] : options.properties) {
    if (kFixed.contains(name))
      Fail(ErrorCode::kInvalidArgument, "the Kafka property {} cannot be changed", name);
    properties[name] = value;
  }
  std::unique_ptr<RdKafka::Conf> config(RdKafka::Conf::create(RdKafka::Conf::CONF_GLOBAL));
  std::string reason;  // Never shown, because it may quote a value such as a password.
  for (const auto& [name, value] : properties) {
    const auto result = config->set(name, value, reason);
    if (result == RdKafka::Conf::CONF_OK) continue;
    Fail(ErrorCode::kInvalidArgument, "the Kafka property {} {}", Quote(name),
         result == RdKafka::Conf::CONF_UNKNOWN ? "is not known" : "has a value that is not valid");
  }
  config->set("event_cb", &log, reason);
  return config;
}

template <typename Client>
std::unique_ptr<Client> Create(const RdKafka::Conf& config) {
  std::string reason;
  std::unique_ptr<Client> client(Client::create(&config, reason));
  if (!client) Fail(ErrorCode::kInvalidArgument, "Kafka's settings do not work: {}", reason);
  return client;
}

}  // namespace

std::unique_ptr<RdKafka::Producer> MakeProducer(const KafkaOptions& options,
                                                RdKafka::DeliveryReportCb& reports) {
  const auto config = Configure(options, {{"acks", "all"},
                                          {"enable.idempotence", "true"},
                                          {"linger.ms", "1"},
                                          {"message.timeout.ms", "15000"},
                                          {"compression.type", "lz4"},
                                          {"queue.buffering.max.kbytes", "65536"}});
  std::string reason;
  config->set("dr_cb", &reports, reason);
  return Create<RdKafka::Producer>(*config);
}

std::unique_ptr<RdKafka::KafkaConsumer> MakeConsumer(const KafkaOptions& options) {
  // The library wants a group's name, but the consumer never joins it: offsets live in the store.
  // By default it would commit offsets, and jump to the end when the ones it needs are gone.
  return Create<RdKafka::KafkaConsumer>(*Configure(options, {{"group.id", "gingham"},
                                                             {"enable.auto.commit", "false"},
                                                             {"auto.offset.reset", "error"},
                                                             {"enable.partition.eof", "true"},
                                                             {"fetch.wait.max.ms", "100"},
                                                             {"check.crcs", "true"}}));
}

}  // namespace gingham
