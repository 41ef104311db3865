#pragma once

#include <map>
#include <string>
#include <utility>

#include "core/base/random.h"
#include "storage/store.h"

namespace gingham {

// What tells one rating or event from another. A rating has no kind, and its time does not count.
struct RatingKey {
  std::string user;
  std::string item;
  std::string kind;
  int64_t time_ms = 0;

  auto operator<=>(const RatingKey&) const = default;
};

struct Held {
  double value = 0;
  int64_t time_ms = 0;
  std::string list_id;
  int64_t position = 0;
  std::vector<std::string> context;

  bool operator==(const Held&) const = default;
};

using RatingMap = std::map<RatingKey, Held>;

// The plain meaning of a write whose ratings or events all have times. Returns the number of
// changes.
uint64_t ApplyTo(RatingMap& ratings, const Write& write);

// Every rating and event, as the rows of one side have them. Lists, positions and contexts are
// always from the users' rows.
RatingMap Contents(const Store& store, const View& view, Side side = Side::kUsers);

// A write among a few members, so that pairs and times often collide.
Write RandomWrite(Random& random);

// Batches that can be told apart, for checking what survives a fault. Batch n is user "bN" rating
// kBatchSize items.
inline constexpr size_t kBatchSize = 25;
PutRatings NumberedBatch(uint64_t number);

}  // namespace gingham
