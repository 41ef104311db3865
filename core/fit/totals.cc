#include "core/fit/totals.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>

namespace gingham {
namespace {

// What the pass reads and writes of an item, together so that a rating costs one cache miss.
struct ItemSlot {
  uint64_t hash = 0;
  uint64_t digest = 0;
  uint32_t label = 0;
  uint32_t degree = 0;
  uint32_t recent = 0;
  uint32_t likes = 0;
};

// The sums of whichever parts one thread took.
struct Sums {
  LargeVector<ItemSlot> items;
  BlockTotals blocks;
  ValuesSeen values;
};

void Widen(const ValuesSeen& more, ValuesSeen& values) {
  values = {std::min(values.lowest, more.lowest), std::max(values.highest, more.highest),
            values.events || more.events};
}

MemberTotals CountUser(uint64_t hash, uint32_t label, std::span<const Interaction> row,
                       const Model& model, Sums& sums) {
  constexpr size_t kFetchAhead = 12;
  const RatingScale scale = model.predictor.scale;
  const int64_t horizon_ms = model.lists.clock.horizon_ms;
  ValuesSeen values = sums.values;
  MemberTotals user;
  for (size_t i = 0; i < row.size(); ++i) {
    __builtin_prefetch(&sums.items[row[std::min(i + kFetchAhead, row.size() - 1)].other]);
    if (!row[i].is_last) continue;
    const float value = row[i].value;
    const uint32_t recent = row[i].time_ms >= horizon_ms ? 1 : 0;
    ItemSlot& item = sums.items[row[i].other];
    user.digest += RatingDigest(item.hash, value);
    item.digest += RatingDigest(hash, value);
    ++user.degree, ++item.degree;
    user.recent += recent, item.recent += recent;
    item.likes += scale.IsLike(value) ? 1 : 0;
    sums.blocks.Add({label, item.label}, value);
    Widen(value, values);
  }
  sums.values = values;
  return user;
}

}  // namespace

void Widen(float value, ValuesSeen& values) {
  Widen(PairValue(value).is_rating() ? ValuesSeen{value, value} : ValuesSeen{.events = true},
        values);
}

// A value takes at most 28 bits, which leaves room for 2^35 of them.
BlockTotals::BlockTotals(const Model& model)
    : scale_(model.predictor.scale),
      units_in_one_(
          std::ldexp(1.0, 27 - std::ilogb(std::max({-scale_.lowest, scale_.highest, 1e-30F})))),
      item_clusters_(model.rosters.items.clusters.size()),
      sums_(model.blocks.size()) {}

BlockTotals BlockTotals::Of(const Model& model) {
  BlockTotals totals(model);
  std::ranges::transform(model.blocks, totals.sums_.begin(), [&](const Block& block) {
    return Sums{static_cast<int64_t>(block.count), static_cast<int64_t>(block.likes),
                std::llround(block.mean * static_cast<double>(block.count) * totals.units_in_one_)};
  });
  return totals;
}

void BlockTotals::Add(const BlockTotals& more) {
  for (size_t i = 0; i < sums_.size(); ++i) {
    sums_[i].count += more.sums_[i].count;
    sums_[i].likes += more.sums_[i].likes;
    sums_[i].units += more.sums_[i].units;
  }
}

std::vector<Block> BlockTotals::blocks() const {
  std::vector<Block> blocks;
  blocks.reserve(sums_.size());
  for (const auto& [count, likes, units] : sums_) {
    const double sum = static_cast<double>(units) / units_in_one_;
    blocks.push_back({static_cast<uint64_t>(count), static_cast<uint64_t>(likes),
                      sum / static_cast<double>(std::max<int64_t>(1, count))});
  }
  return blocks;
}

RatingTotals CountTotals(const RatingReader& reader, const Model& model,
                         const BySide<std::vector<uint32_t>>& labels, int64_t log_start_ms,
                         const Monitor& monitor) {
  RatingTotals totals{{std::vector<MemberTotals>(labels.users.size()),
                       std::vector<MemberTotals>(labels.items.size())},
                      BlockTotals(model),
                      {},
                      std::vector<RatingLog>(RatingReader::kParts, {.newest_ms = INT64_MIN})};
  // A table of the items for every part would be too many, so threads take turns with a few.
  std::mutex mutex;
  std::vector<std::unique_ptr<Sums>> idle;
  const auto borrow = [&] {
    const std::lock_guard lock(mutex);
    if (idle.empty()) {
      Sums& made = *idle.emplace_back(std::make_unique<Sums>(Sums{{}, BlockTotals(model)}));
      made.items.reserve(labels.items.size());
      for (size_t item = 0; item < labels.items.size(); ++item)
        made.items.push_back({reader.hashes(Side::kItems)[item], 0, labels.items[item]});
    }
    std::unique_ptr<Sums> sums = std::move(idle.back());
    idle.pop_back();
    return sums;
  };
  const std::vector<uint64_t>& hashes = reader.hashes(Side::kUsers);
  const bool has_events = !reader.event_weights().kinds.empty();
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    std::unique_ptr<Sums> sums = borrow();
    const auto count = [&](uint32_t user, std::span<const Interaction> row) {
      monitor.Check();
      totals.members.users[user] = CountUser(hashes[user], labels.users[user], row, model, *sums);
      AddToLog(user, row, log_start_ms, has_events, totals.log_parts[part]);
    };
    reader.Read(Side::kUsers, part, [](uint32_t) { return true; }, count);
    const std::lock_guard lock(mutex);
    idle.push_back(std::move(sums));
  });
  for (const std::unique_ptr<Sums>& sums : idle) {
    totals.blocks.Add(sums->blocks);
    Widen(sums->values, totals.values);
    for (size_t item = 0; item < labels.items.size(); ++item) {
      const ItemSlot& slot = sums->items[item];
      MemberTotals& total = totals.members.items[item];
      total = {total.digest + slot.digest, total.degree + slot.degree, total.recent + slot.recent,
               total.likes + slot.likes};
    }
  }
  return totals;
}

}  // namespace gingham
