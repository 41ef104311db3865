#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/clock.h"
#include "storage/write.h"

// Kafka records, as proto/gingham/v1/log.proto defines them.

namespace gingham {

// If a write has the same rating or event twice with the same time, only the later is encoded.
// Otherwise replicas would keep the higher value, which is how they break ties.
std::string EncodeRecord(const Write& write, int64_t time_ms);

struct DecodedRecord {
  Write write;  // Every rating or event in it has a time.
  int64_t time_ms = 0;
  std::string warning;  // About a time that looks wrong, or empty.
};

// Accepts binary or JSON. `timestamp_ms` is the record's Kafka timestamp. Throws kInvalidArgument
// if the record is malformed or fails the checks that a request must pass.
DecodedRecord DecodeRecord(std::string_view bytes, int64_t timestamp_ms, int64_t now_ms = NowMs());

}  // namespace gingham
