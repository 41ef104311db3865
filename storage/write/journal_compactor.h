#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "storage/model_store.h"
#include "storage/rows/row_store.h"
#include "storage/store_options.h"

namespace gingham {

class ReportCounts;

// Runs the store's three background threads. One folds the journal: it moves logged changes into
// the rows that hold each user's and each item's ratings. One purges deleted data from the files,
// and one checks whether a failed disk has recovered.
class JournalCompactor {
 public:
  JournalCompactor(Database& database, RowStore& rows, ModelStore& models, ReportCounts& report,
                   StoreOptions options);
  ~JournalCompactor();

  // Called before each commit. Starts a fold if one is due. Unfolded changes are held in memory, so
  // this blocks while there are too many of them, and throws if folding is failing.
  void MakeRoom();

  // See Store::Compact.
  void Compact(const std::stop_token& stop);

  // A failure is only reported, as it is in the background.
  void FoldIfLong();

 private:
  void KeepFolding(const std::stop_token& stop);
  void KeepPurging(const std::stop_token& stop);
  void KeepWatching(const std::stop_token& stop);
  void Fold();
  // Runs `work`. If it throws, reports the error to `on_error` and returns the exception.
  std::exception_ptr Attempt(const std::function<void()>& work) const;

  Database& database_;
  RowStore& rows_;
  ModelStore& models_;
  ReportCounts& report_;
  StoreOptions options_;

  std::mutex fold_mutex_;  // One fold at a time.
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::exception_ptr failure_;  // Of the last fold.
  std::jthread fold_thread_;
  std::jthread purge_thread_;
  std::jthread watch_thread_;
};

}  // namespace gingham
