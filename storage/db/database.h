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

// Format 3 of a store. Its directory has the file FORMAT (see directory.h), the file SYNCED (see
// sync_mark.h), and RocksDB's files in db/. A backup folder is that of RocksDB's BackupEngine, and
// each backup's metadata is the line in FORMAT.
//
// Numbers in keys, and numeric values in default, are 8 bytes and big-endian. Hashes are 64-bit
// XXH3. The column families hold:
//
// - user_ids, item_ids: by a member's number from 0, its id; or once it is deleted, byte 0xFF and
//   the id's hash.
// - journal: by the sequence number of a record's last change, its changes. See rows/row_codec.h.
// - user_rows, item_rows: by a member's number, its row, joined by the merge operator gingham.rows.
// - titles: by the hash of an item's id and then that of the id with 0xFF added, its title. Under
//   that key and "c" are its text, and then its vector as 32-bit floats. Under that key and "r" is
//   its record: its number, tags, numbers' names, numbers' values, hidden, and the two times. Both
//   are encoded as in a model file.
// - models: under "s" and a version, its summary, if it is one of the five kept; under "c", a
//   version and a chunk's number, 256 KiB of its bytes; under "f" and a version, the number of its
//   first chunk, which a purge switches between 0 and 2^32; under "b" and a version, its base or 0.
//   This family alone is compressed, with LZ4. See models/model_versions.h.
//
// The family default has these keys:
//
// - folded: the sequence number up to which the rows are complete.
// - deletes, purged_all: commits that deleted something, and how many of them the files are clear
//   of.
// - event_kind/ and a number, from 1: the kind's name.
// - list_origin/ and a number, from 1: a scenario's name, and if there is a variant, byte 0xFF and
//   its name.
// - report_user/ and a number; report_day/, a day and an origin's number: one user's counts for the
//   report, and everyone's, as storage/feedback/list_counts.cc encodes them.
// - report_counted, report_meanings: the sequence number up to which those are complete, and a byte
//   for how each kind was taken.
// - number_name/ and a name: nothing. A record has had a number of this name.
// - tag_changes: the number of writes that changed an item's description.
// - user_record/ and a number: the time of the record's last change, and its tags, joined by byte
//   0xFF.
// - user_context/, a number and a hash: the tags of one of the user's contexts, joined in the same
//   way. The hash is that of HashOfContext in storage/user_tags.cc.
// - user_record_changes, has_contexts: how many times a user's record has changed; 1 once any event
//   has had a context.
// - alias/ and a user's old id: the time of its merge, and the id that it was merged into.
// - named/, a user's number, an item's number above a byte for the kind, and a time: on a replica,
//   the old id under which that rating or event came. The item 2^32 - 1 stands for the user's
//   record.
// - scenario/ and a name: the format as a varint, and the fields listed in storage/scenarios.cc.
// - event_clock: the latest time that the store has given to an event.
// - requests; request/ and a number: how many batches of events have had a request id; for the nth,
//   under n modulo 250,000, a hash of its id and events.
// - syncs: the number of synced writes.
// - user_changes/ or item_changes/, and a page number: for 1,024 members, two packed columns: the
//   sequence number of each one's last change, and of its last deletion.
// - unindexed: the same two, as varints, for whatever format 1 folded.
// - times_checked, time_warning: 1 once no rating is dated in the future; the time and text of the
//   last warning about a time.
// - active_model, latest_model, settled: the version that serves, the highest so far, and the
//   sequence number when the former was chosen.
// - next_user_cluster, next_item_cluster, next_user_group, next_item_group: the next ids.
// - user_cluster_name/ or item_cluster_name/, and a cluster id; the same with group: its name.
// - model_history/ and a version: the summary of a model that is no longer kept.
// - log_topic, log_sequence, offset/ and a partition: a replica's topic, its sequence number at the
//   last record applied, and the next offsets.
// - landmark/ and a partition: the offset and hash of a record that the replica has read.
// - tombstone/ and the hashes of a user and an item: a replica's time of deletion; the hash of no
//   bytes stands for everyone. For a pair's events, the item's hash is mixed with the kind's.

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
