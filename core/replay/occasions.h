#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/lists/context.h"
#include "core/quality/list_score.h"
#include "core/replay/histories.h"

// Lists are learned from, and judged on, occasions: moments at which a user liked something.

namespace gingham {

struct Occasion {
  uint64_t key = 0;  // A hash of the user's id and the time, which is the same in every run.
  uint32_t user = 0;
  int64_t time_ms = 0;        // A list is made from the ratings before this.
  std::vector<Ranked> liked;  // Rising, each with its affinity.
};

// After every rating, for likes that were held out whatever their time.
inline constexpr int64_t kAfterAll = INT64_MAX;

// Groups the likes by user and time, and keeps the `most` groups with the lowest keys, oldest
// first. The entries are in the order of a log, or by user. `hashes` are of the users' ids.
std::vector<Occasion> FindOccasions(std::span<const TimedEntry> entries, const RatingScale& scale,
                                    std::span<const uint64_t> hashes, size_t most);
std::vector<Occasion> FindOccasions(std::span<const Entry> entries, const RatingScale& scale,
                                    std::span<const uint64_t> hashes, size_t most);

Histories::Wanted UsersOf(std::span<const Occasion> occasions, BySide<size_t> members);

// What a replay needs beside a model, which has seen the ratings before `fitted_ms`.
struct Stream {
  const Histories& histories;            // Of the occasions' users.
  std::span<const TrendRating> ratings;  // From the model's horizon on.
  int64_t fitted_ms = kAfterAll;
  bool include_seen = false;
  float scale = 1;  // As in SourceData.
  const Descriptions* descriptions = nullptr;
  const OccasionTags* tags = nullptr;
};

// A trial has rows for the items that are yet to come. This tells the others.
bool HasArrived(uint32_t item, const ListContext& context);

// Calls visit(place, context, eligible) for each occasion, on several threads, with what a server
// would have had for that list.
using OccasionVisitor = std::function<void(size_t place, const ListContext&, const Eligible&)>;
void ReplayOccasions(const ListIndex& index, const Stream& stream,
                     std::span<const Occasion> occasions, const OccasionVisitor& visit,
                     const Monitor& monitor);

// Of a list of at most kListLength items.
ListScore Judge(std::span<const uint32_t> list, const Occasion& occasion);

}  // namespace gingham
