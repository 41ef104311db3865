#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>

#include <mutex>
#include <thread>

#include "storage/feedback/list_counts.h"
#include "storage/rows/name_table.h"
#include "storage/rows/row_store.h"

namespace gingham {

// Keeps the counts of all lists, by day and origin, equal to what the stored events give.
//
// Writers do nothing for it. A user whose row has changed is counted again, and the totals move by
// the difference from that user's last counts, which are saved for the purpose. So a repeated, late
// or deleted event needs no case of its own, and after a crash the work is only done again. A
// background thread keeps up with the writes, so a call has few users left to count. Any thread may
// use it.
class ReportCounts {
 public:
  ReportCounts(Database& database, const RowStore& rows, const NameTable& kinds,
               const NameTable& origins);
  ~ReportCounts();

  // The counts of the `days` days that end with the newest to have any. They have every write that
  // was acknowledged before the call. If `rule` gives a kind another meaning than the last call's
  // did, every user is counted again. Throws kCancelled if stopped.
  DailyCounts Newest(int64_t days, const EventRule& rule, const std::stop_token& stop);

  // Visits each user's counts as the last call left them. `visit` must not use this object.
  void ForEachUser(const std::function<void(const DailyCounts&)>& visit);

  // Brings the saved counts up to date, so that they hold nothing of a deleted user.
  void Settle(const std::stop_token& stop);

 private:
  // The rest need the mutex.
  void Load();
  void CatchUp(const std::stop_token& stop);
  void Recount(uint32_t user, const DailyCounts& counts);
  void Save();
  void SaveIfPossible();

  void KeepUp(const std::stop_token& stop);

  Database& database_;
  const RowStore& rows_;
  const NameTable& kinds_;
  const NameTable& origins_;
  uint64_t opened_ = rows_.sequence();

  std::mutex mutex_;
  bool loaded_ = false;
  uint64_t counted_ = 0;  // The sequence up to which the totals are right.
  std::string meanings_;  // By which they were counted: the Meaning of each kind from 1, as a byte.
  DailyCounts totals_;
  absl::btree_set<DayAndOrigin> unsaved_totals_;
  absl::flat_hash_map<uint32_t, std::string> unsaved_users_;
  bool unsaved_ = false;
  std::jthread thread_;
};

}  // namespace gingham
