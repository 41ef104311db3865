#include "storage/rows/change_index.h"

#include <algorithm>
#include <array>

#include "core/base/coding.h"

namespace gingham {
namespace {

constexpr uint32_t kPageSize = 1024;  // Members.
constexpr std::string_view kUnindexedKey = "unindexed";
constexpr auto kRelaxed = std::memory_order_relaxed;

using Column = std::array<uint64_t, kPageSize>;

std::string PageKey(Side side, uint64_t page) {
  return std::string(Noun(side)) + "_changes/" + NumberKey(page);
}

// Only one thread writes, so this needs no atomic addition.
void Increment(std::atomic<uint32_t>& count) { count.store(count.load(kRelaxed) + 1, kRelaxed); }

}  // namespace

ChangeIndex::ChangeIndex(const Database& database, uint64_t folded, bool has_deleted)
    : unindexed_{folded, has_deleted ? folded : 0}, saved_to_(folded) {
  if (const std::optional<std::string> bytes = database.Get(Table::kMeta, kUnindexedKey)) {
    ByteReader reader(*bytes);
    unindexed_ = {reader.Varint(), reader.Varint()};
  }
  last_erase_ = unindexed_.erase;
  for (const Side side : kSides) {
    const auto load = [&](std::string_view key, std::string_view bytes) {
      const uint64_t first = kPageSize * NumberOfKey(key.substr(key.size() - sizeof(uint64_t)));
      ByteReader reader(bytes);
      Column column;
      for (const auto field : {&Entry::any, &Entry::erase}) {
        reader.Packed(column);
        for (uint32_t i = 0; i < kPageSize; ++i)
          (entries_[side].At(static_cast<uint32_t>(first + i)).*field).store(column[i], kRelaxed);
      }
      last_erase_ = std::max<uint64_t>(last_erase_, std::ranges::max(column));
    };
    database.Scan(Table::kMeta, PageKey(side, 0), PageKey(side, UINT64_MAX), load);
  }
}

void ChangeIndex::Note(std::span<const Change> changes, uint64_t sequence) {
  for (const Change& change : changes) {
    for (const Side side : kSides) {
      Entry& entry = entries_[side].At(change.pair[side]);
      entry.any.store(sequence, kRelaxed);
      Increment(entry.changes);
      if (change.update.kind != Update::kErase) continue;
      entry.erase.store(sequence, kRelaxed);
      last_erase_.store(std::max(sequence, last_erase_.load(kRelaxed)), kRelaxed);
      Increment(entry.erases);
    }
  }
}

LastChange ChangeIndex::Find(Side side, uint32_t member) const {
  const Entry* entry = entries_[side].Find(member);
  if (entry == nullptr) return unindexed_;
  return {std::max(unindexed_.any, entry->any.load(kRelaxed)),
          std::max(unindexed_.erase, entry->erase.load(kRelaxed)), entry->changes.load(kRelaxed),
          entry->erases.load(kRelaxed)};
}

void ChangeIndex::Save(Database& database, BySide<uint32_t> numbers) const {
  Database::Batch batch(database);
  std::string bytes;
  PutVarint(unindexed_.any, bytes);
  PutVarint(unindexed_.erase, bytes);
  batch.Put(Table::kMeta, kUnindexedKey, bytes);
  for (const Side side : kSides) {
    for (uint32_t first = 0; first < numbers[side]; first += kPageSize) {
      Column any;
      Column erase;
      for (uint32_t i = 0; i < kPageSize; ++i) {
        const LastChange last = Find(side, first + i);
        any[i] = last.any;
        erase[i] = last.erase;
      }
      if (std::ranges::max(any) <= saved_to_) continue;
      bytes.clear();
      PutPacked(any, bytes);
      PutPacked(erase, bytes);
      batch.Put(Table::kMeta, PageKey(side, first / kPageSize), bytes);
      if (batch.bytes() >= 128 << 10) database.WriteUnsynced(batch);
    }
  }
  database.WriteUnsynced(batch);
}

}  // namespace gingham
