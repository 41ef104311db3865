#include "storage/feedback/report_counts.h"

#include <algorithm>

#include "core/base/coding.h"
#include "core/base/monitor.h"
#include "core/base/sleep.h"
#include "core/model/kind_names.h"

namespace gingham {
namespace {

constexpr std::string_view kCountedKey = "report_counted";
constexpr std::string_view kMeaningsKey = "report_meanings";
constexpr size_t kUsersInWrite = 4096;

std::string UserKey(uint32_t user) { return "report_user/" + NumberKey(user); }

std::string TotalKey(const DayAndOrigin& key) {
  return "report_day/" + NumberKey(key.day) + NumberKey(key.origin);
}

// A kind that has this meaning, whatever its name says.
EventKind KindWith(const std::string& name, Meaning meaning) {
  return {name, meaning == Meaning::kLike ? 1.0 : 0.0, 1, meaning == Meaning::kImpression};
}

}  // namespace

ReportCounts::ReportCounts(Database& database, const RowStore& rows, const NameTable& kinds,
                           const NameTable& origins)
    : database_(database), rows_(rows), kinds_(kinds), origins_(origins) {
  if (!database.read_only())
    thread_ = std::jthread([this](const std::stop_token& stop) { KeepUp(stop); });
}

ReportCounts::~ReportCounts() {
  thread_ = {};
  SaveIfPossible();
}

DailyCounts ReportCounts::Newest(int64_t days, const EventRule& rule, const std::stop_token& stop) {
  const std::lock_guard lock(mutex_);
  Load();
  for (size_t k = 0; k < rule.kinds(); ++k) {
    const auto meaning = static_cast<char>(rule.MeaningOf(static_cast<uint8_t>(k + 1)));
    if (k == meanings_.size()) meanings_ += meaning;
    if (std::exchange(meanings_[k], meaning) != meaning) counted_ = 0;
  }
  CatchUp(stop);
  if (totals_.empty()) return {};
  return {totals_.lower_bound({totals_.rbegin()->first.day - days + 1}), totals_.end()};
}

void ReportCounts::ForEachUser(const std::function<void(const DailyCounts&)>& visit) {
  const std::lock_guard lock(mutex_);
  database_.Scan(Table::kMeta, UserKey(0), UserKey(UINT32_MAX),
                 [&](std::string_view key, std::string_view bytes) {
                   const uint64_t user = NumberOfKey(key.substr(key.size() - sizeof(uint64_t)));
                   if (!unsaved_users_.contains(static_cast<uint32_t>(user)))
                     visit(DecodeCounts(bytes, true));
                 });
  for (const auto& [user, bytes] : unsaved_users_) visit(DecodeCounts(bytes, true));
}

void ReportCounts::Settle(const std::stop_token& stop) {
  const std::lock_guard lock(mutex_);
  Load();
  CatchUp(stop);
  Save();
}

void ReportCounts::Load() {
  if (loaded_) return;
  totals_.clear();
  database_.Scan(
      Table::kMeta, TotalKey({0, 0}), TotalKey({-1, UINT32_MAX}),
      [&](std::string_view, std::string_view bytes) { totals_.merge(DecodeCounts(bytes, false)); });
  counted_ = database_.GetNumber(kCountedKey);
  meanings_ = database_.Get(Table::kMeta, kMeaningsKey).value_or("");
  loaded_ = true;
}

void ReportCounts::CatchUp(const std::stop_token& stop) {
  const View view = rows_.Latest();
  if (view.sequence() == counted_) return;
  const NameTable::Names names = kinds_.names();
  EventWeights weights;
  std::vector<bool> is_purchase = {false};
  for (size_t k = 0; k < names->size(); ++k) {
    const std::string& name = (*names)[k];
    if (k == meanings_.size()) meanings_ += static_cast<char>(MeaningOf(KindByName(name)));
    weights.kinds.push_back(KindWith(name, static_cast<Meaning>(meanings_[k])));
    is_purchase.push_back(IsPurchase(name));
  }
  const NameTable::Names origins = origins_.names();
  // A store that has never had a list needs no reading, and nothing saved.
  if (!totals_.empty() || !origins->empty() ||
      std::ranges::any_of(weights.kinds, &EventKind::impression)) {
    const EventRule rule(*names, weights);
    const auto unnamed =
        static_cast<uint32_t>(std::ranges::find(*origins, "") - origins->begin() + 1);
    const Monitor monitor(stop, nullptr);
    for (const uint32_t user : rows_.ChangedSince(Side::kUsers, counted_, view)) {
      monitor.Check();
      Recount(user, CountLists(view.RowOf(Side::kUsers, user), rule, is_purchase, unnamed));
      if (unsaved_users_.size() % kUsersInWrite == kUsersInWrite - 1) SaveIfPossible();
    }
    unsaved_ = true;
  }
  counted_ = view.sequence();
}

void ReportCounts::Recount(uint32_t user, const DailyCounts& counts) {
  const auto unsaved = unsaved_users_.find(user);
  const std::string before = unsaved != unsaved_users_.end()
                                 ? unsaved->second
                                 : database_.Get(Table::kMeta, UserKey(user)).value_or("");
  std::string after = EncodeCounts(counts, true);
  if (after == before) return;
  const DailyCounts old = DecodeCounts(before, true);
  const auto add_unless_in = [&](const DailyCounts& own, const DailyCounts& other, int64_t sign) {
    for (const auto& [key, each] : own) {
      if (const auto same = other.find(key); same != other.end() && same->second == each) continue;
      totals_[key].Add(each, sign);
      if (totals_[key] == ListCounts()) totals_.erase(key);
      unsaved_totals_.insert(key);
    }
  };
  add_unless_in(counts, old, 1);
  add_unless_in(old, counts, -1);
  unsaved_users_[user] = std::move(after);
  unsaved_ = true;
}

// The totals always match the users' counts that are saved with them.
void ReportCounts::Save() {
  if (!unsaved_) return;
  // Any write marks the store as being in this format, which reading an older one must not do.
  const bool in_this_format = rows_.sequence() != opened_ || !origins_.names()->empty() ||
                              database_.GetNumber(kCountedKey) != 0;
  if (!in_this_format) return;
  Database::Batch batch(database_);
  const auto put = [&](const std::string& key, const std::string& bytes) {
    bytes.empty() ? batch.Delete(Table::kMeta, key) : batch.Put(Table::kMeta, key, bytes);
  };
  for (const auto& [user, bytes] : unsaved_users_) put(UserKey(user), bytes);
  for (const DayAndOrigin& key : unsaved_totals_) {
    const auto [first, end] = totals_.equal_range(key);
    put(TotalKey(key), EncodeCounts({first, end}, false));
  }
  batch.PutNumber(kCountedKey, counted_);
  batch.Put(Table::kMeta, kMeaningsKey, meanings_);
  database_.WriteUnsynced(batch);
  unsaved_users_.clear();
  unsaved_totals_.clear();
  unsaved_ = false;
}

void ReportCounts::SaveIfPossible() try { Save(); } catch (const Error&) {
  // The store is read-only, or reports the disk's fault itself. The counts stay in memory.
  return;
}

void ReportCounts::KeepUp(const std::stop_token& stop) {
  using namespace std::chrono_literals;
  using Clock = std::chrono::steady_clock;
  constexpr int kRestForEachPass = 19;  // So that it takes a twentieth of a processor at most.
  for (std::chrono::milliseconds rest = 5s; SleepFor(rest, stop);) {
    const Clock::time_point start = Clock::now();
    try {
      Settle(stop);
    } catch (const std::exception&) {
      continue;  // The next call to Newest meets the same fault, and reports it.
    }
    rest = std::max<std::chrono::milliseconds>(5s, std::chrono::ceil<std::chrono::milliseconds>(
                                                       kRestForEachPass * (Clock::now() - start)));
  }
}

}  // namespace gingham
