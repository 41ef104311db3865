#include "storage/rows/row_store.h"

#include <algorithm>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "storage/rows/row_codec.h"

namespace gingham {
namespace {

// Small enough that a commit never waits long behind one.
constexpr size_t kFoldBatchBytes = 128 << 10;
constexpr size_t kTrimBatchBytes = 16 << 10;

}  // namespace

RowStore::RowStore(Database& database)
    : database_(database),
      changes_(database, database.GetNumber(kFoldedKey), database.GetNumber(kDeletesKey) > 0),
      layers_(std::make_shared<Layers>(
          Layers{&database, database.TakeSnapshot(), nullptr, std::make_shared<PendingChanges>()})),
      sequence_(database.GetNumber(kFoldedKey)) {
  for (const Side side : kSides) LoadIds(side);
  database.Scan(Table::kJournal, NumberKey(sequence_ + 1), {},
                [&](std::string_view key, std::string_view record) {
                  const std::vector<Change> changes = DecodeChanges(record);
                  if (NumberOfKey(key) != sequence_ + changes.size()) {
                    Fail(ErrorCode::kDataLoss,
                         "the journal has a gap after sequence {}; restore a backup", sequence());
                  }
                  Publish(changes);
                });
}

void RowStore::LoadIds(Side side) {
  Dictionary& dictionary = dictionaries_[side];
  database_.Scan(IdsTable(side), {}, {}, [&](std::string_view key, std::string_view id) {
    if (NumberOfKey(key) != dictionary.size()) {
      Fail(ErrorCode::kDataLoss, "the id of {} number {} is missing; restore a backup", Noun(side),
           dictionary.size());
    }
    id.starts_with(kErasedMark) ? dictionary.AddErased(NumberOfKey(id.substr(1)))
                                : dictionary.Add(id);
  });
  numbers_[side] = dictionary.size();
}

View RowStore::Latest() const {
  const std::lock_guard lock(mutex_);
  return {layers_, active_count_, sequence_, numbers_};
}

std::vector<uint32_t> RowStore::ChangedSince(Side side, uint64_t sequence, const View& view) const {
  std::vector<uint32_t> members;
  const bool few = 16 * (view.sequence() - sequence) < view.numbers(side);
  if (const auto changes = few ? view.ChangesSince(sequence) : std::nullopt) {
    for (const Change& change : *changes) members.push_back(change.pair[side]);
    std::ranges::sort(members);
    members.erase(std::ranges::unique(members).begin(), members.end());
    return members;
  }
  for (uint32_t member = 0; member < view.numbers(side); ++member) {
    if (LastChangeOf(side, member).any > sequence) members.push_back(member);
  }
  return members;
}

size_t RowStore::unfolded() const {
  const std::lock_guard lock(mutex_);
  return active_count_;
}

bool RowStore::all_folded() const {
  const std::lock_guard lock(mutex_);
  return active_count_ == 0 && !layers_->folding;
}

void RowStore::Publish(std::span<const Change> changes) {
  const std::lock_guard appending(append_mutex_);
  PendingChanges& active = *layers_->active;
  const uint64_t sequence = sequence_ + changes.size();
  // Each loop misses the cache for every change, and alone can overlap more of those misses.
  for (const Change& change : changes) active.Append(change);
  changes_.Note(changes, sequence);
  const std::lock_guard lock(mutex_);
  active_count_ = active.size();
  numbers_ = {dictionaries_.users.size(), dictionaries_.items.size()};
  sequence_ = sequence;
}

void RowStore::Fold() {
  std::shared_ptr<const Layers> during;
  {
    auto fresh = std::make_shared<PendingChanges>();
    const std::scoped_lock lock(append_mutex_, mutex_);
    if (!layers_->folding) {
      layers_ = std::make_shared<Layers>(
          Layers{&database_, layers_->rows, layers_->active, std::move(fresh)});
      active_count_ = 0;
      folding_to_ = sequence_;
    }
    during = layers_;
  }

  // A crash part of the way leaves the journal whole. Applying its changes twice is harmless,
  // because each pair ends as the same changes left it the first time.
  WriteRows(*during->folding);
  changes_.Save(database_, Latest().numbers());
  Database::Batch batch(database_);
  batch.PutNumber(kFoldedKey, folding_to_);
  database_.WriteSynced(batch);
  changes_.Saved(folding_to_);
  TrimJournal();
  ReadFromNow(during->active);
}

void RowStore::RenewSnapshot() {
  if (!layers_->folding) ReadFromNow(layers_->active);
}

void RowStore::ReadFromNow(std::shared_ptr<PendingChanges> active) {
  auto after = std::make_shared<Layers>(
      Layers{&database_, database_.TakeSnapshot(), nullptr, std::move(active)});
  const std::scoped_lock lock(append_mutex_, mutex_);
  layers_ = std::move(after);
}

// Records that a crash leaves behind are not replayed, and go with the next fold.
void RowStore::TrimJournal() {
  Database::Batch batch(database_);
  database_.Scan(Table::kJournal, {}, NumberKey(folding_to_ + 1),
                 [&](std::string_view key, std::string_view /*record*/) {
                   batch.Delete(Table::kJournal, key);
                   if (batch.bytes() >= kTrimBatchBytes) database_.WriteUnsynced(batch);
                 });
  database_.WriteUnsynced(batch);
}

void RowStore::WriteRows(const PendingChanges& changes) {
  Database::Batch batch(database_);
  std::string encoded;
  for (const Side side : kSides) {
    changes.ForEachRow(side, changes.size(), [&](uint32_t member, const Row& row) {
      encoded.clear();
      EncodeRow(row, encoded);
      batch.MergeRow(side, member, encoded);
      if (batch.bytes() >= kFoldBatchBytes) database_.WriteUnsynced(batch);
    });
  }
  database_.WriteUnsynced(batch);
}

}  // namespace gingham
