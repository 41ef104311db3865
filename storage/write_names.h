#pragma once

#include <span>
#include <string>
#include <vector>

#include "storage/write.h"

namespace gingham {

// The names that a store's rows refer to by number. Number k is at place k - 1.
struct StoredNames {
  std::span<const std::string> kinds;
  std::span<const std::string> origins;
};

// Names that are to follow those.
struct AddedNames {
  bool empty() const { return kinds.empty() && origins.empty(); }

  std::vector<std::string> kinds;
  std::vector<std::string> origins;
};

// An event's kind and list, as a row holds them.
struct EventNumbers {
  uint8_t kind = 0;
  uint32_t list = 0;
};

// Numbers the events of a checked write, and appends any new names to `added`. Throws
// kInvalidArgument if the store would have too many.
std::vector<EventNumbers> NumberEvents(const RecordEvents& write, const StoredNames& stored,
                                       AddedNames& added);

}  // namespace gingham
