#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>

#include "storage/rows/row_store.h"
#include "storage/write.h"
#include "storage/write/journal_compactor.h"
#include "storage/write/transaction.h"

namespace gingham {

// Group commit. One thread takes the writes that are waiting, and makes them durable with a single
// sync. Only ratings and events are grouped, and any other write is committed alone.
class Committer {
 public:
  Committer(const WriteTargets& targets, JournalCompactor& compactor, size_t most_waiting);

  // See Store::Submit. Writes still waiting at destruction are committed first.
  std::future<Receipt> Submit(Write write, WhenBusy when_busy, std::optional<LogStep> step);
  // Queues the deletion of old ratings and events. Blocks while the queue is full.
  std::future<Receipt> Submit(Expiry expiry);

 private:
  struct Waiting {
    Write write;
    std::optional<LogStep> step;
    std::optional<Expiry> expiry;  // In place of the write.
    std::promise<Receipt> receipt;
  };

  std::future<Receipt> Enqueue(Waiting waiting, WhenBusy when_busy);
  void Run(const std::stop_token& stop);
  std::vector<Waiting> TakeGroup();
  void RedateFutureRatings();
  void Commit(std::vector<Waiting>& group);

  WriteTargets targets_;
  JournalCompactor& compactor_;
  size_t most_waiting_;
  WriteMemory memory_;
  bool times_checked_;
  int64_t now_ms_ = 0;

  std::mutex mutex_;
  std::condition_variable_any arrived_;
  std::condition_variable taken_;
  std::deque<Waiting> queue_;
  size_t waiting_ = 0;  // Ratings in the queue.
  std::jthread thread_;
};

}  // namespace gingham
