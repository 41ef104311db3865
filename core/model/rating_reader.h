#pragma once

#include <absl/container/flat_hash_map.h>

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/base/side.h"
#include "core/feedback/showing.h"
#include "core/model/events.h"
#include "core/model/interaction.h"

namespace gingham {

class FitDescriptions;

// Ratings that can be read member by member, as often as needed, without being held in memory. They
// do not change meanwhile. A member's row is its place among the ids. Any thread may read.
class RatingReader {
 public:
  using Wanted = std::function<bool(uint32_t row)>;
  // The interactions of one pair come together, oldest first. Pairs are in no fixed order.
  using Visit = std::function<void(uint32_t row, std::span<const Interaction> interactions)>;

  // Each side's members are divided into this many parts, for threads to share.
  static constexpr size_t kParts = 128;

  virtual ~RatingReader() = default;

  // Sorted. Some may have no ratings.
  virtual const std::vector<std::string>& ids(Side side) const = 0;
  virtual const std::vector<uint64_t>& hashes(Side side) const = 0;  // Of the ids.

  // Visits each wanted member of one part that has ratings.
  virtual void Read(Side side, size_t part, const Wanted& wanted, const Visit& visit) const = 0;

  // By row, whether each user has changed since the store reached `sequence`. Nothing if anything
  // has been deleted since, or if the users can no longer be read as they were.
  virtual std::optional<std::vector<bool>> UsersChangedSince(uint64_t sequence) const = 0;

  // If that gave any: as Read, for users as they were then and as they are.
  using VisitChange = std::function<void(uint32_t user, std::span<const Interaction> then,
                                         std::span<const Interaction> now)>;
  virtual void ReadChanges(uint64_t sequence, size_t part, const Wanted& wanted,
                           const VisitChange& visit) const = 0;

  // Whether any kind of event is an impression.
  virtual bool has_impressions() const = 0;
  // As Read, for users' showings, oldest first. The visitor may change them.
  using VisitShowings = std::function<void(uint32_t user, std::vector<Showing>& showings)>;
  virtual void ReadShowings(size_t part, const Wanted& wanted,
                            const VisitShowings& visit) const = 0;

  // Drops all members but these, which are in rising order, and so renumbers the rows.
  virtual void Keep(Side side, std::span<const uint32_t> rows) = 0;

  // Those by which events became values.
  virtual const EventWeights& event_weights() const = 0;

  // For each of these items, the hashes of its tags. Empty if none has any.
  virtual std::vector<std::vector<uint64_t>> TagsOf(std::span<const std::string> items) const = 0;

  // Those of these items, by their places.
  virtual FitDescriptions DescriptionsOf(std::span<const std::string> items) const = 0;

  // The hashes of the tags in a user's record, and in each context by its ContextKeyOf.
  struct OwnTags {
    std::vector<uint64_t> record;
    absl::flat_hash_map<uint16_t, std::vector<uint64_t>> contexts;
  };
  using TagsByUser = absl::flat_hash_map<uint32_t, OwnTags>;
  virtual bool has_user_tags() const = 0;
  // Of the users of one part who have any. Unlike the ratings, they are the latest.
  virtual TagsByUser ReadUserTags(size_t part) const = 0;

  // Whether the member was deleted, and has come back, since there were `ids_seen` ids.
  virtual bool HasComeBack(Side side, uint32_t row, uint32_t ids_seen) const = 0;
};

}  // namespace gingham
