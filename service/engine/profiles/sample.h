#pragma once

#include <functional>
#include <map>

#include "core/model/model.h"
#include "storage/item.h"

namespace gingham {

class LiveModel;
class Store;
struct Cell;

// Calls visit(user's row, its cells) for each of the model's users, or if there are very many
// ratings, for those of an even sample. Returns the sample's share of the users.
double ForEachSampledUser(const LiveModel& live, const Store& store,
                          const std::function<void(uint32_t, const std::vector<Cell>&)>& visit);

// What the store now has of those users, and of the model's items that they have met. Members go by
// their places here.
struct MemberSample {
  struct Member {
    uint32_t row = 0;
    int64_t last_ms = INT64_MIN;  // Of its ratings, and events other than impressions.
    double spend = 0;
  };
  struct Like {
    uint32_t user = 0;
    uint32_t period = 0;
  };

  double share = 1;
  size_t pairs = 0;
  BySide<std::vector<Member>> members;
  std::vector<Item> records;             // By item.
  std::vector<std::vector<Like>> likes;  // By item.
  // For each tag of a user's record or contexts, the users who have it.
  std::map<std::string, std::vector<uint32_t>> user_tags;
  std::vector<std::string> kinds;
  BySide<std::vector<uint64_t>> events;  // By cluster and then kind.
};

// Of the users, whose ratings are read.
double SampledShare(const Model& model);

MemberSample SampleMembers(const LiveModel& live, const Store& store,
                           const std::function<void()>& check_wanted);

}  // namespace gingham
