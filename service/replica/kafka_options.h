#pragma once

#include <map>
#include <string>

namespace gingham {

struct KafkaOptions {
  std::string brokers;  // HOST:PORT, with commas between.
  std::string topic;
  // librdkafka's own properties, such as security.protocol. No message ever quotes a value.
  std::map<std::string, std::string> properties;
};

}  // namespace gingham
