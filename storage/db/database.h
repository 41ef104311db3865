#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.h"
#include "core/base/side.h"
#include "storage/db/disk_guard.h"
#include "storage/db/sync_mark.h"
#include "storage/store_options.h"

// The few RocksDB calls that the store makes.

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
class Env;
class Snapshot;
class Status;
class WriteBatch;
}  // namespace rocksdb

namespace gingham {

enum class Table : uint8_t {
  kMeta,
  kUserIds,
  kItemIds,
  kJournal,
  kUserRows,
  kItemRows,
  kModels,
  kTitles
};

constexpr Table IdsTable(Side side) {
  return side == Side::kUsers ? Table::kUserIds : Table::kItemIds;
}
constexpr Table RowsTable(Side side) {
  return side == Side::kUsers ? Table::kUserRows : Table::kItemRows;
}

// Throws the Error that matches a failed status.
void Check(const rocksdb::Status& status);

// Thrown for a write that did not reach the disk but is already visible to reads. It becomes
// durable if the disk recovers.
class UnsavedWrite : public Error {
 public:
  explicit UnsavedWrite(const Error& cause) : Error(cause) {}
};

struct DatabaseOptions {
  bool create = false;
  // Opens a damaged write-ahead log, and gives up what follows the damage.
  bool salvage = false;
  bool read_only = false;
  bool scratch = false;                        // See StoreOptions.
  rocksdb::Env* env = nullptr;                 // For injecting faults.
  std::chrono::milliseconds retry_every{500};  // After a write has failed.
};

struct OpenDatabase;

// Safe for any number of threads. Every call throws Error on failure.
class Database {
 public:
  // Null stands for the latest state. A snapshot must not outlive its database.
  using Snapshot = std::shared_ptr<const rocksdb::Snapshot>;

  // Writes that are applied all together or not at all.
  class Batch {
   public:
    explicit Batch(const Database& database);
    ~Batch();

    void Put(Table table, std::string_view key, std::string_view value);
    void PutNumber(std::string_view key, uint64_t number);  // In kMeta.
    void MergeRow(Side side, uint32_t member, std::string_view encoded);
    // There is no deletion by range, because RocksDB 7.8 aborts when a write fails in a compaction
    // that has nothing else left, as on a full disk.
    void Delete(Table table, std::string_view key);
    size_t bytes() const;
    bool empty() const;

   private:
    friend class Database;
    const Database& database_;
    std::unique_ptr<rocksdb::WriteBatch> batch_;
  };

  Database(const std::filesystem::path& directory, const DatabaseOptions& options);
  ~Database();

  std::optional<std::string> Get(Table table, std::string_view key,
                                 const Snapshot& snapshot = {}) const;
  // Visits the parts of a row, newest first. That spares RocksDB joining and encoding them.
  void GetRowParts(Side side, uint32_t member, const Snapshot& snapshot,
                   const std::function<void(std::string_view part)>& visit) const;
  uint64_t GetNumber(std::string_view key) const;  // From kMeta; 0 if it is not there.

  // Visits the keys from `begin` up to `end`, or to the last if `end` is empty.
  void Scan(Table table, std::string_view begin, std::string_view end,
            const std::function<void(std::string_view key, std::string_view value)>& visit,
            const Snapshot& snapshot = {}) const;

  // Each empties the batch. An unsynced write becomes durable with the next synced one. A
  // failure leaves no trace, unless it is an UnsavedWrite.
  void WriteSynced(Batch& batch);
  void WriteUnsynced(Batch& batch);

  // Returns once every synced write that reads can see is on disk, or else throws. Call it before
  // acknowledging a request that needs no write. It costs nothing unless there was an UnsavedWrite.
  void Sync();

  Snapshot TakeSnapshot() const;
  size_t CountSnapshots() const;

  // Moves everything in the write-ahead log into table files, so that the log can go.
  void Flush();

  // Rewrites a table without what was overwritten or deleted. Throws kCancelled if stopped.
  void Compact(Table table, const std::stop_token& stop);

  // Why writes are failing, if they are.
  std::optional<WriteFault> fault() const;

  // Call it every retry_every(). It syncs the SyncMark file. After a failure it tries to repair the
  // write-ahead log and makes a test write, so that fault() stays current even when nothing else
  // writes. If writes work again, it returns the reason for a table's failure since the last call.
  std::optional<std::string> CheckDisk();
  std::chrono::milliseconds retry_every() const { return retry_every_; }

  // Reads every file against its checksums.
  void Verify() const;

  uint64_t DiskBytes() const;
  bool read_only() const { return read_only_; }
  rocksdb::DB& raw() const;

 private:
  rocksdb::ColumnFamilyHandle* HandleOf(Table table) const;
  void Write(Batch& batch, bool sync);
  void PrepareToWrite();
  void HaltUnlessOk(const rocksdb::Status& status);
  // Runs `work`, which waits for a flush, on another thread. If the flush stalls on a disk error,
  // this throws, and the work continues in the background.
  rocksdb::Status UnlessStalled(std::function<rocksdb::Status()> work);
  // These throw if what RocksDB has reported may not be on disk. See DiskGuard.
  void CheckNotHalted() const;
  void CheckLogWorks() const;
  void CheckWritable() const;  // Also if a flush has stalled.

  bool read_only_;
  bool scratch_;
  std::filesystem::path directory_;
  std::chrono::milliseconds retry_every_;
  DiskGuard guard_;
  std::unique_ptr<OpenDatabase> open_;

  std::mutex write_mutex_;  // Serialises writes, so that none follows a failed one into the log.
  uint64_t syncs_ = 0;
  bool unsaved_ = false;  // Whether there has been an UnsavedWrite since the last synced write.
  uint64_t background_errors_ = 0;  // As CheckDisk last saw them.
  std::unique_ptr<SyncMark> mark_;  // Set by PrepareToWrite, which also holds mutex_.

  mutable std::mutex mutex_;
  std::vector<std::shared_future<rocksdb::Status>> under_way_;
  std::optional<Error> failure_;  // Of the last write.
};

}  // namespace gingham
