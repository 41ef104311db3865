#pragma once

#include <librdkafka/rdkafkacpp.h>

#include <memory>

#include "service/replica/kafka_options.h"

namespace gingham {

// Each throws kInvalidArgument for a property that librdkafka does not know, or that would break
// the promises that the settings here keep.
std::unique_ptr<RdKafka::Producer> MakeProducer(const KafkaOptions& options,
                                                RdKafka::DeliveryReportCb& reports);
std::unique_ptr<RdKafka::KafkaConsumer> MakeConsumer(const KafkaOptions& options);

}  // namespace gingham
