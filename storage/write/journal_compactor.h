#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "storage/model_store.h"
#include "storage/rows/row_store.h"
#include "storage/store_options.h"

namespace gingham {

// The background threads that fold the journal into rows, purge the files of
// what was deleted, and watch the disk.
class JournalCompactor {
 public:
  JournalCompactor(Database& database, RowStore& rows, ModelStore& models, StoreOptions options);
  ~JournalCompactor();

  // Called before each commit. Starts a fold if one is due, and waits while folding is so far
  // behind that memory would grow without bound. Throws what stops it from catching up.
  void MakeRoom();

  // See Store::Compact.
  void Compact(const std::stop_token& stop);

 private:
  void KeepFolding(const std::stop_token& stop);
  void KeepPurging(const std::stop_token& stop);
  void KeepWatching(const std::stop_token& stop);
  void Fold();
  // Reports and returns what `work` throws.
  std::exception_ptr Attempt(const std::function<void()>& work) const;

  Database& database_;
  RowStore& rows_;
  ModelStore& models_;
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
