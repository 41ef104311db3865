#include "storage/write/journal_compactor.h"

#include "core/base/error.h"
#include "core/base/sleep.h"
#include "storage/feedback/report_counts.h"

namespace gingham {
namespace {

using namespace std::chrono_literals;

// The value that kDeletesKey, the count of commits that deleted something, had at the last complete
// purge. While the two differ, the files may still hold deleted data. Format 1 used the key
// "purged", which is ignored because its purge did not cover the models.
constexpr std::string_view kPurgedKey = "purged_all";

}  // namespace

JournalCompactor::JournalCompactor(Database& database, RowStore& rows, ModelStore& models,
                                   ReportCounts& report, StoreOptions options)
    : database_(database),
      rows_(rows),
      models_(models),
      report_(report),
      options_(std::move(options)) {
  if (database.read_only()) return;
  if (options_.keep_for.count() > 0)
    options_.purge_every = std::min(options_.purge_every, std::max(options_.keep_for, 1000ms));
  fold_thread_ = std::jthread([this](const std::stop_token& stop) { KeepFolding(stop); });
  purge_thread_ = std::jthread([this](const std::stop_token& stop) { KeepPurging(stop); });
  watch_thread_ = std::jthread([this](const std::stop_token& stop) { KeepWatching(stop); });
}

JournalCompactor::~JournalCompactor() {
  watch_thread_ = {};
  purge_thread_ = {};
  fold_thread_ = {};
  FoldIfLong();
}

void JournalCompactor::FoldIfLong() {
  // A short journal is quicker to replay than to fold.
  if (database_.read_only() || rows_.unfolded() < options_.fold_after / 32) return;
  Attempt([&] { Fold(); });
}

std::exception_ptr JournalCompactor::Attempt(const std::function<void()>& work) const {
  try {
    work();
    return nullptr;
  } catch (const std::exception& error) {
    const auto* ours = dynamic_cast<const Error*>(&error);
    if (options_.on_error && (ours == nullptr || ours->code() != ErrorCode::kCancelled)) {
      options_.on_error(error.what());
    }
    return std::current_exception();
  }
}

void JournalCompactor::MakeRoom() {
  if (rows_.unfolded() < options_.fold_after) return;
  std::unique_lock lock(mutex_);
  changed_.notify_all();
  while (rows_.unfolded() >= options_.fold_after + options_.fold_after / 2) {
    if (failure_) std::rethrow_exception(failure_);
    changed_.wait_for(lock, 5ms);
  }
}

void JournalCompactor::Fold() {
  {
    const std::lock_guard lock(fold_mutex_);
    if (!rows_.all_folded()) rows_.Fold();
  }
  database_.Flush();
}

void JournalCompactor::KeepFolding(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (true) {
    if (failure_) {
      changed_.wait_for(lock, stop, database_.retry_every(), [] { return false; });
    } else {
      changed_.wait(lock, stop, [&] { return rows_.unfolded() >= options_.fold_after; });
    }
    if (stop.stop_requested()) return;
    lock.unlock();
    const std::exception_ptr failure = Attempt([&] { Fold(); });
    lock.lock();
    failure_ = failure;
  }
}

void JournalCompactor::KeepPurging(const std::stop_token& stop) {
  // The first purge comes early, or a server that restarts often would never purge.
  for (auto wait = std::min<std::chrono::milliseconds>(options_.purge_every, 5min);
       SleepFor(wait, stop); wait = options_.purge_every) {
    Attempt([&] {
      if (database_.GetNumber(kPurgedKey) != database_.GetNumber(kDeletesKey)) Compact(stop);
    });
  }
}

void JournalCompactor::KeepWatching(const std::stop_token& stop) {
  for (uint64_t latest_model = 0; SleepFor(database_.retry_every(), stop);) {
    // Saving a model drops an older one, whose room the rows' snapshot would keep until a fold.
    Attempt([&] {
      const std::unique_lock lock(fold_mutex_, std::try_to_lock);
      if (!lock) return;
      const uint64_t latest = models_.ReadState().latest;
      if (std::exchange(latest_model, latest) != latest) rows_.RenewSnapshot();
    });
    const std::optional<std::string> failure = database_.CheckDisk();
    if (failure && options_.on_error)
      options_.on_error(fmt::format("a write failed, and writes work again ({})", *failure));
  }
}

void JournalCompactor::Compact(const std::stop_token& stop) {
  const uint64_t deletes = database_.GetNumber(kDeletesKey);
  if (deletes != database_.GetNumber(kPurgedKey)) models_.Purge();
  report_.Settle(stop);
  bool complete = false;
  {
    // Fold twice, because the first call may only finish an earlier fold that failed. Even with
    // nothing to do, a fold renews the row store's snapshot, which would keep erased ids on disk.
    const std::lock_guard lock(fold_mutex_);
    rows_.Fold();
    rows_.Fold();
    // A reader's older snapshot keeps deleted ratings in the files, and then this must be done
    // again.
    complete = database_.CountSnapshots() == 1;
  }
  database_.Flush();
  for (const Table table : {Table::kMeta, Table::kJournal, Table::kUserIds, Table::kItemIds,
                            Table::kUserRows, Table::kItemRows, Table::kModels, Table::kTitles}) {
    database_.Compact(table, stop);
  }
  if (!complete) return;
  Database::Batch batch(database_);
  batch.PutNumber(kPurgedKey, deletes);
  database_.WriteSynced(batch);
}

}  // namespace gingham
