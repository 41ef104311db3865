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

// Where a write has one rating or event twice at one time, only the later is kept, because on the
// way back ties go to the higher value.
std::string EncodeRecord(const Write& write, int64_t time_ms);

struct DecodedRecord {
  Write write;  // Every rating or event in it has a time.
  int64_t time_ms = 0;
  std::string warning;  // About a time that looks wrong, or empty.
};

// Takes either form. Throws kInvalidArgument if the record is malformed or fails the checks that a
// request must pass.
DecodedRecord DecodeRecord(std::string_view bytes, int64_t timestamp_ms, int64_t now_ms = NowMs());

}  // namespace gingham
