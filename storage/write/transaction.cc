#include "storage/write/transaction.h"

#include <map>
#include <set>

#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/db/coding.h"
#include "storage/time_warnings.h"
#include "storage/titles.h"

namespace gingham {
namespace {

constexpr uint32_t kMostMembers = 4'000'000'000;

}  // namespace

Transaction::Transaction(Database& database, RowStore& rows, Tombstones& tombstones, int64_t now_ms)
    : database_(database),
      rows_(rows),
      tombstones_(tombstones),
      now_ms_(now_ms),
      batch_(database) {}

Receipt Transaction::Add(const Write& write, const std::optional<LogStep>& step) {
  const size_t before = changes_.size();
  log_time_ms_ = step ? std::optional(step->time_ms) : std::nullopt;
  std::visit([this](const auto& each) { Stage(each); }, write);
  const Receipt receipt = {rows_.sequence() + changes_.size(), changes_.size() - before};
  if (step)
    WritePosition({step->after.topic, step->after.offsets, receipt.sequence, step->after.landmarks},
                  batch_);
  return receipt;
}

void Transaction::Redate(std::span<const Change> ratings) {
  for (const auto& [pair, update] : ratings)
    changes_.push_back({pair, {update.value, now_ms_, Update::kReplace}});
  LogPosition position = ReadPosition(database_);
  if (position.topic.empty() || position.sequence != rows_.sequence()) return;
  position.sequence += ratings.size();
  WritePosition(position, batch_);
}

uint32_t Transaction::Intern(Side side, const std::string& id) {
  const Dictionary& dictionary = rows_.dictionaries()[side];
  if (const std::optional<uint32_t> number = dictionary.FindAsWriter(id)) return *number;
  const auto next = static_cast<uint32_t>(dictionary.size() + new_ids_[side].size());
  if (next >= kMostMembers) {
    Fail(ErrorCode::kResourceExhausted, "the store has its limit of {} {}s", kMostMembers,
         Noun(side));
  }
  const auto [entry, is_new] = new_numbers_[side].try_emplace(id, next);
  if (is_new) {
    new_ids_[side].push_back(id);
    batch_.Put(IdsTable(side), NumberKey(next), id);
  }
  return entry->second;
}

void Transaction::Stage(const PutRatings& write) {
  const Update::Kind kind = log_time_ms_ ? Update::kPutHighest : Update::kPut;
  if (const std::string warning = TimeWarning(write, now_ms_); !warning.empty())
    WriteTimeWarning(warning, now_ms_, batch_);
  for (size_t i = 0; i < write.ratings.size(); ++i) {
    const Rating& rating = write.ratings[i];
    const Rating& ahead = write.ratings[std::min(i + 8, write.ratings.size() - 1)];
    for (const Side side : kSides) rows_.dictionaries()[side].Prefetch(ahead.ids[side]);
    // A log has bounded its times already, in a way that every replica agrees on.
    const int64_t time_ms = log_time_ms_ ? rating.time_ms.value_or(*log_time_ms_)
                                         : std::min(rating.time_ms.value_or(now_ms_), now_ms_);
    if (log_time_ms_ && tombstones_.Covers(rating.ids, time_ms)) continue;
    changes_.push_back(
        {{Intern(Side::kUsers, rating.ids.users), Intern(Side::kItems, rating.ids.items)},
         {rating.value, time_ms, kind}});
  }
}

void Transaction::Stage(const DeleteRatings& write) {
  std::map<uint32_t, std::set<uint32_t>> items_of_user;
  for (const BySide<std::string>& pair : write.pairs) {
    AddTombstone({pair.users, pair.items});
    const std::optional<uint32_t> user = rows_.dictionaries().users.FindAsWriter(pair.users);
    const std::optional<uint32_t> item = rows_.dictionaries().items.FindAsWriter(pair.items);
    if (user && item) items_of_user[*user].insert(*item);
  }
  const View view = rows_.Latest();
  for (const auto& [user, items] : items_of_user) {
    for (const Cell& cell : view.RowOf(Side::kUsers, user)) {
      if (items.contains(cell.other)) Erase({user, cell.other}, cell.update);
    }
  }
}

void Transaction::Stage(const DeleteMember& write) {
  AddTombstone(Oriented<std::string_view>(write.side, write.id, ""));
  if (write.side == Side::kItems && database_.Get(Table::kTitles, TitleKey(write.id))) {
    batch_.Delete(Table::kTitles, TitleKey(write.id));
    deletes_ = true;
  }
  const Dictionary& dictionary = rows_.dictionaries()[write.side];
  if (!dictionary.FindAsWriter(write.id) && dictionary.WasErased(write.id)) return;

  const uint32_t number = Intern(write.side, write.id);
  bool all_erased = true;
  for (const Cell& cell : rows_.Latest().RowOf(write.side, number)) {
    all_erased &= Erase(Oriented(write.side, number, cell.other), cell.update);
  }
  if (!all_erased) return;
  batch_.Put(IdsTable(write.side), NumberKey(number), kErasedMark + NumberKey(HashBytes(write.id)));
  erased_ = {write.side, number};
  deletes_ = true;
}

bool Transaction::Erase(BySide<uint32_t> pair, const Update& current) {
  if (log_time_ms_ && current.time_ms > *log_time_ms_) return false;
  changes_.push_back({pair, {.kind = Update::kErase}});
  deletes_ = true;
  return true;
}

void Transaction::AddTombstone(BySide<std::string_view> ids) {
  if (!log_time_ms_) return;
  const auto& [key, time_ms] =
      new_tombstones_.emplace_back(Tombstones::KeyOf(ids.users, ids.items), *log_time_ms_);
  tombstones_.Write(key, time_ms, batch_);
}

void Transaction::Commit() {
  if (!changes_.empty()) {
    batch_.Put(Table::kJournal, NumberKey(rows_.sequence() + changes_.size()),
               EncodeChanges(changes_));
  }
  if (deletes_) batch_.PutNumber(kDeletesKey, database_.GetNumber(kDeletesKey) + 1);
  if (batch_.empty()) return;
  try {
    database_.WriteSynced(batch_);
  } catch (const UnsavedWrite&) {
    Show();  // It is not acknowledged, but memory must match what RocksDB holds.
    throw;
  }
  Show();
}

// The disk is now ahead of memory. Going on after a failure here would reuse sequence numbers, so
// the process ends instead, and the next start replays the journal.
void Transaction::Show() noexcept {
  BySide<Dictionary>& dictionaries = rows_.dictionaries();
  for (const Side side : kSides) {
    for (const std::string& id : new_ids_[side]) dictionaries[side].Add(id);
  }
  rows_.Publish(changes_);
  if (erased_) dictionaries[erased_->first].Erase(erased_->second);
  for (const auto& [key, time_ms] : new_tombstones_) tombstones_.Remember(key, time_ms);
}

}  // namespace gingham
