#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/side.h"

namespace gingham {

// A hard clustering of one side. Every label is below `count`; a cluster may be empty.
struct Partition {
  std::vector<uint32_t> labels;
  size_t count = 1;

  bool operator==(const Partition&) const = default;
};

using CoPartition = BySide<Partition>;

}  // namespace gingham
