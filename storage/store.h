#pragma once

#include <filesystem>
#include <future>
#include <memory>
#include <stop_token>

#include "storage/catalog.h"
#include "storage/dictionary.h"
#include "storage/store_options.h"
#include "storage/view.h"
#include "storage/write.h"

namespace gingham {

class Aliases;
class Database;
class ModelStore;
class ReportCounts;
class Scenarios;
class UserTags;

// The ratings, events and records, on disk: see db/database.h for the layout. One process may have
// a directory open, and any number of its threads may use the store. Every call throws Error on
// failure.
//
// One key a rating would cap both ingest and snapshots, so ratings are stored in bulk, twice over.
// Events go the same way, in the same rows.
//
// 1. One thread takes every batch that is waiting, and writes them as one journal record, with any
//    new ids, in one synced write. Then it acknowledges them.
// 2. The same changes are linked in memory by user and by item, and readers lay them over the rows
//    on disk.
// 3. Every 2 million changes, and before a full run, a fold writes them into each user's row and
//    each item's row as RocksDB merge operands, records how far it came, and then deletes them from
//    the journal. Applying a change twice is harmless, so a crash during a fold only repeats it.
//
// A reader takes a RocksDB snapshot together with a count of the changes in memory, which gives one
// consistent view while writes go on. The snapshot is renewed after each fold, and after each model
// is saved, since it would otherwise keep dropped models on disk. Item rows are what let a changed
// item be placed, and a deleted one be removed, without a scan.
class Store {
 public:
  Store(const std::filesystem::path& directory, const StoreOptions& options);
  Store(std::unique_ptr<Database> database, const StoreOptions& options);
  ~Store();

  // Queues a write. The receipt arrives once the write is synced to disk and shows in every new
  // view. Writes from one thread apply in order. A refusal is kResourceExhausted.
  std::future<Receipt> Submit(Write write, WhenBusy when_busy = WhenBusy::kRefuse,
                              std::optional<LogStep> step = std::nullopt);

  // Returns once everything that shows in the store is on disk, or else throws. A write that failed
  // may show without being there, so call this before acknowledging a request that it made
  // needless.
  void Sync();

  // Empty if no write has come from a log.
  LogPosition log_position() const;

  View Latest() const;
  uint64_t sequence() const;

  // The first `count` cells of the user's row in `view` that do not precede `from`. Reading a long
  // row page by page takes linear time in all.
  Row PageOfRow(const View& view, uint32_t user, const Cell& from, size_t count) const;

  // May be ahead of a view: it can hold newer ids, and lack ones that were deleted since.
  const Dictionary& dictionary(Side side) const;

  // The id that a user's id stands for, which is itself unless it was merged; and that one's
  // number.
  std::string ResolveUser(const std::string& id) const;
  std::optional<uint32_t> FindUser(const std::string& id) const;
  const Aliases& aliases() const;

  LastChange LastChangeOf(Side side, uint32_t member) const;
  // No deletion of a rating or event comes after this sequence number.
  uint64_t LastErase() const;
  // The members whose rows in `view` may differ from those at `sequence`, rising.
  std::vector<uint32_t> ChangedSince(Side side, uint64_t sequence, const View& view) const;

  // Kind k of event has the name at place k - 1. It has every kind of any view taken before.
  std::shared_ptr<const std::vector<std::string>> event_kinds() const;
  // The same for the origins of lists, as Origin::Name gives them.
  std::shared_ptr<const std::vector<std::string>> list_origins() const;
  // Whether a checked write has a new kind or origin. Throws kInvalidArgument if it has too many.
  bool AddsNames(const RecordEvents& write) const;

  ReportCounts& report() const;
  const Catalog& catalog() const;
  const Scenarios& scenarios() const;
  const UserTags& user_tags() const;
  // It rises with each change to what items' and users' records teach a model.
  uint64_t record_changes() const;

  // Deletes the ratings and events from before this time, and the ids of users who have no others.
  void Expire(int64_t before_ms);
  // Folds the journal unless it is short. That frees its memory, and makes rows quicker to read.
  void FoldIfLong();

  // Folds the journal and rewrites the files, so that nothing overwritten or deleted is left.
  void Compact(const std::stop_token& stop = {});

  uint64_t DiskBytes() const;

  // Why writes are failing, if they are.
  std::optional<WriteFault> fault() const;

  // The latest warning about a rating's time, if it is from the last day. See TimeWarning.
  std::string RecentTimeWarning() const;

  ModelStore& models() const;

  // For the other parts of storage/.
  Database& database() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
