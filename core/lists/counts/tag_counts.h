#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>

#include "core/lists/counts/live_counts.h"

// Counts of each item's likes on occasions with each tag. They fade as the trends do.

namespace gingham {

// Fast, medium and slow, in the order of Counter.
using BySpeed = std::array<float, kSlowLikes + 1>;

struct FadingLikes {
  BySpeed At(float now, const BySpeed& rates) const;
  void Add(float now, const BySpeed& rates, const BySpeed& likes);

  float clock = 0;  // At which the counts stood so.
  BySpeed counts{};
};

// What a model keeps of one tag.
struct SavedTag {
  struct Item {
    uint32_t item = 0;
    FadingLikes likes;
  };

  uint64_t hash = 0;
  // The variance of items' lifts within it. It is near 0 for a tag that makes no difference.
  float variance = 0;
  FadingLikes total;
  std::vector<Item> leaders;  // By item.
};

void Fields(auto& serializer, FadingLikes& x) { serializer(x.clock, x.counts); }
void Fields(auto& serializer, SavedTag::Item& x) { serializer(x.item, x.likes); }
void Fields(auto& serializer, SavedTag& x) { serializer(x.hash, x.variance, x.total, x.leaders); }

// Its memory is bounded by the ratings that it is given, whose number is bounded.
class TagTally final : public LiveTally {
 public:
  struct Tag {
    FadingLikes total;
    absl::flat_hash_map<uint32_t, FadingLikes> items;
  };

  TagTally(const BySpeed& rates, const TagTally* below)
      : rates_(rates), below_(below), total_(below != nullptr ? below->total_ : FadingLikes()) {}

  std::unique_ptr<LiveTally> Copy() const override { return std::make_unique<TagTally>(*this); }
  void Add(const Moment& moment) override;
  void Add(float now, uint32_t item, std::span<const uint64_t> tags, const BySpeed& likes);

  const BySpeed& rates() const { return rates_; }
  // All likes, with tags or without.
  const FadingLikes& total() const { return total_; }
  // From the top down. What a layer has of an item, or of the total, includes the layers below.
  std::vector<const Tag*> LayersOf(uint64_t tag) const;
  const absl::flat_hash_map<uint64_t, Tag>& own_tags() const { return tags_; }

 private:
  BySpeed rates_;
  const TagTally* below_;
  FadingLikes total_;
  absl::flat_hash_map<uint64_t, Tag> tags_;
};

// Null if none of the layers has the item.
const FadingLikes* FindIn(std::span<const TagTally::Tag* const> layers, uint32_t item);

}  // namespace gingham
