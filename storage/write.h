#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/base/side.h"

namespace gingham {

struct Rating {
  BySide<std::string> ids;
  double value = 0;
  std::optional<int64_t> time_ms;  // Since the Unix epoch. Unset is now.

  bool operator==(const Rating&) const = default;
};

struct PutRatings {
  std::vector<Rating> ratings;
};

struct DeleteRatings {
  std::vector<BySide<std::string>> pairs;
};

// Deletes a user or an item: all of its ratings, and its id.
struct DeleteMember {
  Side side = Side::kUsers;
  std::string id;
  // Records the id as erased although the store never had it, as when only a model does.
  bool even_if_unknown = false;
};

// Applied whole or not at all. The store expects ids that are UTF-8 and not empty, and finite
// values.
using Write = std::variant<PutRatings, DeleteRatings, DeleteMember>;

// What to do when too many ratings are waiting for the disk.
enum class WhenBusy : uint8_t { kRefuse, kWait };

struct Receipt {
  // The number of changes that the store has ever taken, up to and including this write. Each
  // rating put or deleted is one change.
  uint64_t sequence = 0;
  uint64_t changes = 0;  // In this write.
};

}  // namespace gingham
