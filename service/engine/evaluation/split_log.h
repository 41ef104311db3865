#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <string>
#include <vector>

#include "storage/write.h"

namespace gingham {

enum class SplitRule : uint8_t { kRandom, kTime, kReplay };

// Ratings and events in memory, to be divided into those that a model sees and those held out.
class SplitLog {
 public:
  struct Entry {
    BySide<uint32_t> pair;  // Places in ids().
    double value = 0;
    int64_t time_ms = 0;
    uint32_t kind = 0;     // 0 for a rating, or else one more than a place in kinds().
    uint32_t list = 0;     // The same for an event's list id.
    uint32_t context = 0;  // And for its context.
    uint16_t position = 0;

    uint64_t key() const { return uint64_t{pair.users} << 32 | pair.items; }
  };

  // One with no time is later than any that has one.
  void Add(const Rating& rating);
  void Add(const Event& event);

  // Puts `share` of the entries last, and returns where they start. They are the latest, or with
  // kRandom those of pairs chosen by a hash with the seed. That rule drops the times, since it
  // tests on the past. Call it once. Throws kFailedPrecondition if the rule is by time and the
  // times cannot tell the entries apart.
  size_t Split(double share, SplitRule rule, uint64_t seed);

  std::span<const Entry> entries() const { return entries_; }
  const std::vector<std::string>& ids(Side side) const { return ids_[side].names; }
  const std::vector<std::string>& kinds() const { return kinds_.names; }
  BySide<std::string> IdsOf(const Entry& entry) const {
    return {ids(Side::kUsers)[entry.pair.users], ids(Side::kItems)[entry.pair.items]};
  }
  Event EventOf(const Entry& entry) const;
  std::vector<std::string> ContextOf(const Entry& entry) const;

 private:
  template <typename Name>
  struct Names {
    uint32_t PlaceOf(const Name& name) {
      const auto [entry, is_new] = places.try_emplace(name, names.size());
      if (is_new) names.push_back(name);
      return entry->second;
    }

    std::vector<Name> names;
    absl::flat_hash_map<Name, uint32_t> places;
  };

  void Add(const BySide<std::string>& ids, double value, std::optional<int64_t> time_ms,
           uint32_t kind);
  void DropTimes();
  void RequireTimes();

  BySide<Names<std::string>> ids_;
  Names<std::string> kinds_;
  Names<std::string> list_ids_;
  Names<std::vector<std::string>> contexts_;
  std::vector<Entry> entries_;
};

}  // namespace gingham
