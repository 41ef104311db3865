#include "storage/write/committer.h"

#include "core/base/error.h"
#include "storage/clock.h"
#include "storage/time_warnings.h"
#include "storage/write/transaction.h"

namespace gingham {
namespace {

constexpr size_t kLargestGroup = 100'000;
constexpr std::string_view kTimesCheckedKey = "times_checked";

}  // namespace

Committer::Committer(const WriteTargets& targets, JournalCompactor& compactor, size_t most_waiting)
    : targets_(targets),
      compactor_(compactor),
      most_waiting_(most_waiting),
      memory_(targets),
      times_checked_(targets.database.GetNumber(kTimesCheckedKey) != 0),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

std::future<Receipt> Committer::Submit(Write write, WhenBusy when_busy,
                                       std::optional<LogStep> step) {
  return Enqueue({std::move(write), std::move(step)}, when_busy);
}

std::future<Receipt> Committer::Submit(Expiry expiry) {
  return Enqueue({.expiry = std::move(expiry)}, WhenBusy::kWait);
}

std::future<Receipt> Committer::Enqueue(Waiting waiting, WhenBusy when_busy) {
  const size_t size = 1 + SizeOf(waiting.write);
  std::unique_lock lock(mutex_);
  const auto has_room = [&] { return queue_.empty() || waiting_ + size <= most_waiting_; };
  if (when_busy == WhenBusy::kWait) taken_.wait(lock, has_room);
  if (!has_room()) {
    Fail(ErrorCode::kResourceExhausted,
         "{} ratings are already waiting to be written; try again shortly", waiting_);
  }
  waiting_ += size;
  std::future<Receipt> receipt = queue_.emplace_back(std::move(waiting)).receipt.get_future();
  lock.unlock();
  arrived_.notify_one();
  return receipt;
}

void Committer::Run(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (arrived_.wait(lock, stop, [&] { return !queue_.empty(); })) {
    std::vector<Waiting> group = TakeGroup();
    lock.unlock();
    Commit(group);
    group.clear();
    lock.lock();
  }
}

std::vector<Committer::Waiting> Committer::TakeGroup() {
  std::vector<Waiting> group;
  size_t taken = 0;
  const auto is_put = [](const Waiting& waiting) {
    return !waiting.expiry && (std::holds_alternative<PutRatings>(waiting.write) ||
                               std::holds_alternative<RecordEvents>(waiting.write));
  };
  do {
    taken += 1 + SizeOf(queue_.front().write);
    group.push_back(std::move(queue_.front()));
    queue_.pop_front();
  } while (!queue_.empty() && taken < kLargestGroup && is_put(group[0]) && is_put(queue_.front()));
  waiting_ -= taken;
  taken_.notify_all();
  return group;
}

// Format 1 stored times in the future as they were given. This runs once, before the first write.
void Committer::RedateFutureRatings() {
  std::vector<Change> future;
  const auto commit = [&] {
    compactor_.MakeRoom();
    Transaction transaction(targets_, memory_, now_ms_);
    transaction.Redate(std::exchange(future, {}));
    transaction.Commit();
  };
  const View view = targets_.rows.Latest();
  view.ForEachRow(Side::kUsers, 0, view.numbers(Side::kUsers), [&](uint32_t user, const Row& row) {
    for (const auto& [item, update] : RatingsIn(row)) {
      if (update.time_ms > now_ms_ + kClockSlackMs) future.push_back({{user, item}, update});
    }
    if (future.size() >= kLargestGroup) commit();
  });
  if (!future.empty()) commit();
  Database::Batch batch(targets_.database);
  batch.PutNumber(kTimesCheckedKey, 1);
  targets_.database.WriteUnsynced(batch);
  times_checked_ = true;
}

void Committer::Commit(std::vector<Waiting>& group) {
  std::vector<Receipt> receipts(group.size());
  std::vector<std::exception_ptr> refusals(group.size());
  try {
    compactor_.MakeRoom();
    // If the clock steps back, a later rating without a time must still win.
    now_ms_ = std::max(now_ms_, NowMs());
    if (!times_checked_) RedateFutureRatings();
    Transaction transaction(targets_, memory_, now_ms_);
    for (size_t i = 0; i < group.size(); ++i) {
      try {
        const Waiting& next = group[i];
        receipts[i] =
            next.expiry ? transaction.Expire(*next.expiry) : transaction.Add(next.write, next.step);
      } catch (const Error& error) {
        // One caller's events must not fail the others of the group.
        if (error.code() != ErrorCode::kInvalidArgument || group.size() == 1) throw;
        refusals[i] = std::current_exception();
      }
    }
    transaction.Commit();
  } catch (...) {
    for (Waiting& waiting : group) waiting.receipt.set_exception(std::current_exception());
    return;
  }
  for (size_t i = 0; i < group.size(); ++i) {
    std::promise<Receipt>& receipt = group[i].receipt;
    refusals[i] ? receipt.set_exception(refusals[i]) : receipt.set_value(receipts[i]);
  }
}

}  // namespace gingham
