#include "storage/transaction.h"

#include <algorithm>
#include <map>
#include <set>

#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/coding.h"
#include "storage/titles.h"

namespace gingham {
namespace {

constexpr uint32_t kMostMembers = 4'000'000'000;

}  // namespace

Transaction::Transaction(Database& database, Ledger& ledger, int64_t now_ms)
    : database_(database), ledger_(ledger), now_ms_(now_ms), batch_(database) {}

Receipt Transaction::Add(const Write& write) {
  const size_t before = changes_.size();
  std::visit([this](const auto& each) { Stage(each); }, write);
  return {ledger_.sequence() + changes_.size(), changes_.size() - before};
}

uint32_t Transaction::Intern(Side side, const std::string& id) {
  const Dictionary& dictionary = ledger_.dictionaries()[side];
  if (const std::optional<uint32_t> number = dictionary.FindAsWriter(id)) return *number;
  const auto next = static_cast<uint32_t>(dictionary.size() + new_ids_[side].size());
  if (next >= kMostMembers) {
    Fail(ErrorCode::kResourceExhausted, "the store has its limit of {} {}s", kMostMembers,
         Noun(side));
  }
  const auto [entry, is_new] = new_numbers_[side].try_emplace(id, next);
  if (is_new) new_ids_[side].push_back(id);
  return entry->second;
}

void Transaction::Stage(const PutRatings& write) {
  for (const Rating& rating : write.ratings) {
    changes_.push_back(
        {{Intern(Side::kUsers, rating.ids.users), Intern(Side::kItems, rating.ids.items)},
         {rating.value, rating.time_ms.value_or(now_ms_)}});
  }
}

void Transaction::Stage(const DeleteRatings& write) {
  std::map<uint32_t, std::set<uint32_t>> items_of_user;
  for (const BySide<std::string>& pair : write.pairs) {
    const std::optional<uint32_t> user = ledger_.dictionaries().users.FindAsWriter(pair.users);
    const std::optional<uint32_t> item = ledger_.dictionaries().items.FindAsWriter(pair.items);
    if (user && item) items_of_user[*user].insert(*item);
  }
  const View view = ledger_.Latest();
  for (const auto& [user, items] : items_of_user) {
    for (const Cell& cell : view.RowOf(Side::kUsers, user)) {
      if (!items.contains(cell.other)) continue;
      changes_.push_back({{user, cell.other}, {.kind = Update::kErase}});
      deletes_ = true;
    }
  }
}

void Transaction::Stage(const DeleteMember& write) {
  const Dictionary& dictionary = ledger_.dictionaries()[write.side];
  const std::optional<uint32_t> member = dictionary.FindAsWriter(write.id);
  if (write.side == Side::kItems && database_.Get(Table::kTitles, TitleKey(write.id))) {
    batch_.Delete(Table::kTitles, TitleKey(write.id));
    deletes_ = true;
  }
  if (!member && (!write.even_if_unknown || dictionary.WasErased(write.id))) return;
  const uint32_t number = Intern(write.side, write.id);
  for (const Cell& cell : ledger_.Latest().RowOf(write.side, number)) {
    changes_.push_back({Oriented(write.side, number, cell.other), {.kind = Update::kErase}});
  }
  erased_ = {write.side, number, HashBytes(write.id)};
  deletes_ = true;
}

void Transaction::Commit() {
  if (changes_.empty() && !deletes_) return;
  BySide<Dictionary>& dictionaries = ledger_.dictionaries();
  for (const Side side : kSides) {
    uint32_t number = dictionaries[side].size();
    for (const std::string& id : new_ids_[side])
      batch_.Put(IdsTable(side), NumberKey(number++), id);
  }
  if (erased_) {
    batch_.Put(IdsTable(erased_->side), NumberKey(erased_->number),
               kErasedMark + NumberKey(erased_->hash));
  }
  if (!changes_.empty()) {
    batch_.Put(Table::kJournal, NumberKey(ledger_.sequence() + changes_.size()),
               EncodeChanges(changes_));
  }
  if (deletes_) batch_.PutNumber(kDeletesKey, database_.GetNumber(kDeletesKey) + 1);
  database_.WriteSynced(batch_);

  for (const Side side : kSides) {
    for (const std::string& id : new_ids_[side]) dictionaries[side].Add(id);
  }
  ledger_.Publish(changes_);
  if (erased_) dictionaries[erased_->side].Erase(erased_->number);
}

}  // namespace gingham
