#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/lists/reason.h"
#include "core/model/model.h"
#include "storage/item.h"
#include "storage/scenario.h"

// What queries take and return. proto/gingham/v1/query_service.proto describes each field.

namespace gingham {

// From the strongest to the weakest.
enum class Basis : uint8_t { kModel, kFoldIn, kFallback };

struct Membership {
  std::string id;
  std::optional<uint64_t> cluster;
  double confidence = 0;
  Basis basis = Basis::kFallback;
  std::optional<uint64_t> group;
  double group_confidence = 0;
  std::map<uint64_t, double> mix;

  bool operator==(const Membership&) const = default;
};

struct Trait {
  std::string name;
  double coverage = 0;
  double lift = 0;
};

struct ClusterProfile {
  std::string name;  // The default one.
  std::optional<double> active;
  std::map<std::string, double> events;
  double spend = 0;
  std::vector<Trait> items;
  std::vector<Trait> tags;
  std::vector<Trait> words;
  std::vector<Trait> user_tags;
};

struct ClusterInfo {
  uint64_t id = 0;
  uint64_t size = 0;
  std::vector<std::string> typical;
  std::vector<std::string> liked;
  std::vector<std::string> disliked;
  std::string name;
  std::vector<std::string> tags;
  std::optional<uint64_t> group;
  std::vector<uint64_t> clusters;
  ClusterProfile profile;
};

struct BlockInfo {
  BySide<uint64_t> clusters;
  Block block;
  BySide<uint64_t> groups;
  std::optional<double> lift;
};

struct Explanation {
  std::optional<BlockInfo> block;
  std::array<double, kInterest + 1> shares{};  // By Term.
};

struct Prediction {
  double rating = 0;
  double like_probability = 0.5;
  std::optional<double> deviation;
  Basis basis = Basis::kFallback;
  std::optional<Explanation> explanation;
};

struct ItemRating {
  std::string item;
  double value = 0;
};

// The options of any list of items.
struct ListQuery {
  std::string user;  // Empty for an anonymous visitor.
  int64_t count = 0;
  std::vector<ItemRating> ratings;
  std::vector<std::string> allow;
  std::vector<std::string> deny;
  double variety = 0;
  std::string page_token;
  bool explain = false;
  std::string filter;
  bool include_seen = false;
  bool include_records = false;
  std::string scenario;
  std::optional<double> exploration;
  std::vector<std::string> context;
  Rules rules;
  bool only_seen = false;
};

struct ListReason {
  Reason::Kind kind = Reason::kTrending;
  std::string item;
  std::string title;  // That item's, if records were asked for.
  std::string event;
  std::string tag;
  std::string phrase;

  bool operator==(const ListReason&) const = default;
};

struct Scored {
  std::string id;
  double score = 0;
  std::optional<ListReason> reason;
  std::optional<Item> record;
  std::vector<std::string> rules;

  bool operator==(const Scored&) const = default;
};

struct RankedList {
  std::vector<Scored> entries;
  Basis basis = Basis::kFallback;
  std::string next_token;
  std::string list_id;
  std::string variant;
};

}  // namespace gingham
