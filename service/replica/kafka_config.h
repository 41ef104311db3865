#pragma once

#include <librdkafka/rdkafkacpp.h>

#include <memory>

#include "service/replica/kafka_options.h"

namespace gingham {

// Each throws kInvalidArgument for a property that librdkafka does not accept, or for one that
// durability depends on and so cannot be changed, such as `acks`.
std::unique_ptr<RdKafka::Producer> MakeProducer(const KafkaOptions& options,
                                                RdKafka::DeliveryReportCb& reports);
std::unique_ptr<RdKafka::KafkaConsumer> MakeConsumer(const KafkaOptions& options);

}  // namespace gingham
