#include "storage/write/transaction.h"

#include <ranges>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/rows/row_codec.h"
#include "storage/time_warnings.h"
#include "storage/write/named_ids.h"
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
      user_tags_(targets.user_tags),
      aliases_(targets.aliases),
      scenarios_(targets.scenarios),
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

const std::string* Transaction::OwnerOf(const std::string& user, std::string_view item,
                                        std::string_view kind, int64_t time_ms) const {
  for (const std::string* id = &user;;) {
    if (log_time_ms_ && tombstones_.Covers({*id, item}, kind, time_ms)) return nullptr;
    const std::string* next = aliases_.NextOf(*id);
    if (next == nullptr) return id;
    id = next;
  }
}

bool Transaction::Put(const BySide<std::string>& ids, std::string_view kind, Update update) {
  const std::string* owner = OwnerOf(ids.users, ids.items, kind, update.time_ms);
  if (owner == nullptr) return false;
  const BySide<uint32_t> pair = {Intern(Side::kUsers, *owner), Intern(Side::kItems, ids.items)};
  if (log_time_ms_) {
    update.kind = Update::kPutHighest;
    if (owner != &ids.users) NamedIds::Put(pair.users, {pair.items, update}, ids.users, batch_);
  }
  changes_.push_back({pair, update});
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
    Put(rating.ids, "", {rating.value, time_ms});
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
    if (!Put(event.ids, event.kind,
             {event.amount, time_ms, Update::kPut, numbers[i].kind,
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
    const std::string* owner = OwnerOf(id, "", "", time_ms);
    if ((tags.empty() && clear.empty()) || owner == nullptr || !done.insert(*owner).second)
      continue;
    const uint32_t user = Intern(Side::kUsers, *owner);
    users_.PutRecord(user, {time_ms, EachOnce(tags)}, log_time_ms_.has_value());
    if (log_time_ms_ && owner != &id) NamedIds::Put(user, NamedIds::RecordAt(time_ms), id, batch_);
  }
}

void Transaction::Stage(const PutScenario& write) {
  const Scenario& scenario = write.scenario;
  scenarios_.CheckRoomFor(scenario);
  batch_.Put(Table::kMeta, Scenarios::KeyOf(scenario.name), Scenarios::Encode(scenario));
  new_scenarios_.emplace(*scenarios_.all())[scenario.name] = scenario;
}

void Transaction::Stage(const DeleteScenario& write) {
  batch_.Delete(Table::kMeta, Scenarios::KeyOf(write.name));
  new_scenarios_.emplace(*scenarios_.all()).erase(write.name);
}

void Transaction::Commit() {
  if (!changes_.empty()) {
    batch_.Put(Table::kJournal, NumberKey(rows_.sequence() + changes_.size()),
               EncodeChanges(changes_));
  }
  users_.Finish();
  Aliases::Write(alias_changes_, batch_);
  if (deletes_ || users_.deletes()) {
    // Each rise brings a purge, which a login does not need. But 0 says that nothing was ever
    // erased.
    const uint64_t before = database_.GetNumber(kDeletesKey);
    if (!only_moves_ || before == 0) batch_.PutNumber(kDeletesKey, before + 1);
  }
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
  aliases_.Publish(alias_changes_);
  if (new_scenarios_) scenarios_.Publish(std::move(*new_scenarios_));
  for (const auto& [side, number] : erased_) dictionaries[side].Erase(number);
  for (const auto& [key, time_ms] : new_tombstones_) tombstones_.Remember(key, time_ms);
  requests_.Remember(new_requests_);
}

}  // namespace gingham
