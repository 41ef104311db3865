#include "storage/write/transaction.h"

#include <map>
#include <ranges>
#include <set>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/rows/row_codec.h"
#include "storage/time_warnings.h"
#include "storage/write/saved_warning.h"
#include "storage/write_checks.h"

namespace gingham {
namespace {

constexpr uint32_t kMostMembers = 4'000'000'000;

}  // namespace

Transaction::Transaction(const WriteTargets& targets, WriteMemory& memory, int64_t now_ms)
    : database_(targets.database),
      rows_(targets.rows),
      kinds_(targets.kinds),
      origins_(targets.origins),
      tombstones_(memory.tombstones),
      event_clock_(memory.event_clock),
      requests_(memory.requests),
      now_ms_(now_ms),
      batch_(database_),
      items_(targets.catalog, batch_),
      users_(targets.user_tags, batch_) {}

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
  KeepLogPosition();
}

Receipt Transaction::Expire(const Expiry& expiry) {
  const View view = rows_.Latest();
  for (const uint32_t user : expiry.users) {
    Row row = view.RowOf(Side::kUsers, user);
    const size_t erased = std::erase_if(row, [&](const Cell& cell) {
      return cell.update.time_ms < expiry.before_ms && Erase({user, cell.other}, cell.update);
    });
    users_.KeepContexts(user, row);
    if (erased == 0 || !row.empty() || users_.HasTags(user)) continue;
    users_.DeleteRecord(user, INT64_MAX);
    EraseId(Side::kUsers, user, rows_.dictionaries().users.HashOf(user));
  }
  KeepLogPosition();
  return {rows_.sequence() + changes_.size(), changes_.size()};
}

void Transaction::KeepLogPosition() {
  LogPosition position = ReadPosition(database_);
  if (position.topic.empty() || position.sequence != rows_.sequence()) return;
  position.sequence += changes_.size();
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

void Transaction::Prefetch(const BySide<std::string>& ids) const {
  for (const Side side : kSides) rows_.dictionaries()[side].Prefetch(ids[side]);
}

bool Transaction::Put(const BySide<std::string>& ids, Update update) {
  if (log_time_ms_) {
    if (tombstones_.Covers(ids, update.time_ms, update.event != 0)) return false;
    update.kind = Update::kPutHighest;
  }
  changes_.push_back({{Intern(Side::kUsers, ids.users), Intern(Side::kItems, ids.items)}, update});
  return true;
}

void Transaction::Stage(const PutRatings& write) {
  if (const std::string warning = TimeWarning(write, now_ms_); !warning.empty())
    WriteTimeWarning(warning, now_ms_, batch_);
  for (size_t i = 0; i < write.ratings.size(); ++i) {
    const Rating& rating = write.ratings[i];
    Prefetch(write.ratings[std::min(i + 8, write.ratings.size() - 1)].ids);
    // Times from Kafka were already clamped, in a way that every replica agrees on.
    const int64_t time_ms = log_time_ms_ ? rating.time_ms.value_or(*log_time_ms_)
                                         : std::min(rating.time_ms.value_or(now_ms_), now_ms_);
    Put(rating.ids, {rating.value, time_ms});
  }
}

void Transaction::Stage(const RecordEvents& write) {
  AddedNames names = new_names_;
  const std::vector<EventNumbers> numbers =
      NumberEvents(write, {*kinds_.names(), *origins_.names()}, names);
  new_names_ = std::move(names);
  if (const std::string warning = TimeWarning(write, now_ms_); !warning.empty())
    WriteTimeWarning(warning, now_ms_, batch_);
  const std::vector<bool> repeats = FindRepeats(write);
  for (size_t i = 0; i < write.events.size(); ++i) {
    if (repeats[i]) continue;
    const Event& event = write.events[i];
    Prefetch(write.events[std::min(i + 8, write.events.size() - 1)].ids);
    // An event from a slightly fast clock keeps its time. The time is part of its identity, so
    // changing it would turn a retry into a second event.
    const int64_t time_ms = event.time_ms.value_or(log_time_ms_.value_or(INT64_MAX));
    if (!Put(event.ids, {event.amount, time_ms, Update::kPut, numbers[i].kind,
                         static_cast<uint16_t>(event.position.value_or(0)), numbers[i].list}))
      continue;
    Change& change = changes_.back();
    if (!event.context.empty())
      change.update.context = users_.PutContext(change.pair.users, event.context);
    if (log_time_ms_ || time_ms <= now_ms_ + kClockSlackMs) continue;
    change.update.time_ms = event_clock_.Next(change.pair, numbers[i].kind, now_ms_);
    dates_events_ = true;
  }
}

std::vector<bool> Transaction::FindRepeats(const RecordEvents& write) {
  std::vector<bool> repeats(write.events.size());
  for (const auto& [id, key, first, count] : write.requests) {
    if (!requests_.Contains(key) && new_request_set_.insert(key).second) {
      new_requests_.push_back(key);
    } else {
      std::fill_n(repeats.begin() + static_cast<std::ptrdiff_t>(first), count, true);
    }
  }
  return repeats;
}

void Transaction::Stage(const PutItems& write) {
  for (const ItemChange& change : write.items) items_.Put(Intern(Side::kItems, change.id), change);
}

void Transaction::Stage(const PutTitles& write) {
  for (const Title& title : write.titles)
    items_.PutTitle(title, rows_.dictionaries().items.FindAsWriter(title.item));
}

void Transaction::Stage(const PutUsers& write) {
  const int64_t time_ms = log_time_ms_.value_or(now_ms_);
  absl::flat_hash_set<std::string_view> done;
  for (const auto& [id, tags, clear] : std::views::reverse(write.users)) {
    if ((tags.empty() && clear.empty()) || !done.insert(id).second) continue;
    if (log_time_ms_ && tombstones_.Covers({id, ""}, time_ms, true)) continue;
    users_.PutRecord(Intern(Side::kUsers, id), {time_ms, EachOnce(tags)}, log_time_ms_.has_value());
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
      if (cell.update.event == 0 && items.contains(cell.other))
        Erase({user, cell.other}, cell.update);
    }
  }
}

void Transaction::Stage(const DeleteMember& write) {
  AddTombstone(Oriented<std::string_view>(write.side, write.id, ""));
  const Dictionary& dictionary = rows_.dictionaries()[write.side];
  if (write.side == Side::kItems)
    deletes_ |= items_.Delete(write.id, dictionary.FindAsWriter(write.id));
  if (!dictionary.FindAsWriter(write.id) && dictionary.WasErased(write.id)) return;

  const uint32_t number = Intern(write.side, write.id);
  Row row = rows_.Latest().RowOf(write.side, number);
  std::erase_if(row, [&](const Cell& cell) {
    return Erase(Oriented(write.side, number, cell.other), cell.update);
  });
  if (write.side == Side::kUsers) {
    users_.KeepContexts(number, row);
    if (!users_.DeleteRecord(number, log_time_ms_.value_or(INT64_MAX))) return;
  }
  if (row.empty()) EraseId(write.side, number, HashBytes(write.id));
}

void Transaction::EraseId(Side side, uint32_t number, uint64_t hash) {
  batch_.Put(IdsTable(side), NumberKey(number), kErasedMark + NumberKey(hash));
  erased_.emplace_back(side, number);
  deletes_ = true;
}

bool Transaction::Erase(BySide<uint32_t> pair, const Update& current) {
  if (log_time_ms_ && current.time_ms > *log_time_ms_) return false;
  changes_.push_back({pair, current.Erasure()});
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
  users_.Finish();
  if (deletes_ || users_.deletes())
    batch_.PutNumber(kDeletesKey, database_.GetNumber(kDeletesKey) + 1);
  kinds_.Write(new_names_.kinds, batch_);
  origins_.Write(new_names_.origins, batch_);
  if (dates_events_) event_clock_.Write(batch_);
  requests_.Write(new_requests_, batch_);
  // There may be nothing to do only because an earlier write failed, and yet shows.
  if (batch_.empty()) return database_.Sync();
  try {
    database_.WriteSynced(batch_);
  } catch (const UnsavedWrite&) {
    Show();  // It is not acknowledged, but memory must match what RocksDB holds.
    throw;
  }
  Show();
}

// Applies the written changes to memory. It is noexcept because continuing after a failure here
// would reuse sequence numbers. The process ends instead, and the next start replays the journal.
void Transaction::Show() noexcept {
  BySide<Dictionary>& dictionaries = rows_.dictionaries();
  for (const Side side : kSides) {
    for (const std::string& id : new_ids_[side]) dictionaries[side].Add(id);
  }
  kinds_.Publish(new_names_.kinds);
  origins_.Publish(new_names_.origins);
  users_.Publish();
  rows_.Publish(changes_);
  items_.Publish();
  for (const auto& [side, number] : erased_) dictionaries[side].Erase(number);
  for (const auto& [key, time_ms] : new_tombstones_) tombstones_.Remember(key, time_ms);
  requests_.Remember(new_requests_);
}

}  // namespace gingham
