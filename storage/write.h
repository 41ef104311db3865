#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/base/side.h"
#include "storage/item.h"
#include "storage/scenario.h"

namespace gingham {

struct Rating {
  BySide<std::string> ids;
  double value = 0;
  std::optional<int64_t> time_ms;  // Since the Unix epoch. Unset, or in the future, is now.

  bool operator==(const Rating&) const = default;
};

struct PutRatings {
  std::vector<Rating> ratings;
};

// Something that happened. The same ids, kind and time are one event.
struct Event {
  BySide<std::string> ids;
  std::string kind;
  double amount = 1;
  std::optional<int64_t> time_ms;   // Unset, or over a minute ahead, is now: see EventClock.
  std::string list_id;              // Of the list that showed the item, or empty: see ListId.
  std::optional<int64_t> position;  // The item's in that list, from 1.
  std::vector<std::string> context;

  bool operator==(const Event&) const = default;
};

struct RecordEvents {
  // Events that their sender may send again under the same id. See RecentRequests.
  struct Request {
    std::string id;
    // A hash of the id and of the events as they were sent, so that a caller who reuses an id for
    // other events does not lose them.
    uint64_t key = 0;
    size_t first = 0;
    size_t count = 0;
  };

  // Makes all of the events one request. Call it before any of them is given a time.
  void SetRequestId(const std::string& id);

  std::vector<Event> events;
  // In order. There are several only if a replica has joined records together.
  std::vector<Request> requests;
};

struct PutItems {
  std::vector<ItemChange> items;
};

// Unlike PutItems, it gives an item no record, and so does not let it be listed without ratings.
struct PutTitles {
  std::vector<Title> titles;
};

struct PutUsers {
  std::vector<UserChange> users;
};

struct DeleteRatings {
  std::vector<BySide<std::string>> pairs;
};

struct DeleteEvents {
  BySide<std::string> ids;
  std::string kind;  // Empty for every kind.
};

// Deletes a user or an item: its ratings, events, record and id, and a user's old ids. The id is
// marked as erased even if the store never had it, because an imported model may.
struct DeleteMember {
  Side side = Side::kUsers;
  std::string id;
};

// Moves a user's ratings, events and record to another. The first id then stands for the second in
// every write.
struct MergeUsers {
  std::string old_user;
  std::string new_user;
};

struct PutScenario {
  Scenario scenario;
};

struct DeleteScenario {
  std::string name;
};

// Applied whole or not at all. The store expects ids that are UTF-8 and not empty, and finite
// values.
using Write = std::variant<PutRatings, RecordEvents, PutItems, PutTitles, PutUsers, DeleteRatings,
                           DeleteEvents, DeleteMember, MergeUsers, PutScenario, DeleteScenario>;

// How many ratings, events, records or pairs it has. Any other write is one.
size_t SizeOf(const Write& write);

// A record that was read from a log. If another has its offset later, the log has been replaced.
struct Landmark {
  int64_t offset = 0;
  uint64_t hash = 0;
};

// How far a store has read a log of record, such as a Kafka topic.
struct LogPosition {
  std::string topic;
  std::map<int32_t, int64_t> offsets;     // The next to read, by partition.
  uint64_t sequence = 0;                  // The store's, once it had read that far.
  std::map<int32_t, Landmark> landmarks;  // By partition.
};

// Marks a write as coming from a log whose partitions replicas read in different orders. So that
// they agree, arrival then counts for nothing: of two ratings with one time the higher stands, and
// a deletion removes the ratings up to its time, including any that arrive after it.
struct LogStep {
  int64_t time_ms = 0;  // Of a deletion, a merge or users' records.
  LogPosition after;    // Saved in the same write. The store fills in the sequence.
};

// What to do when too many ratings are waiting for the disk.
enum class WhenBusy : uint8_t { kRefuse, kWait };

struct Receipt {
  // The number of changes that the store has ever taken, up to and including this write. Each
  // rating or event put or deleted is one change.
  uint64_t sequence = 0;
  uint64_t changes = 0;  // In this write.
};

}  // namespace gingham
