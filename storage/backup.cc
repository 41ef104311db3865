#include "storage/backup.h"

#include <rocksdb/utilities/backup_engine.h>

#include <algorithm>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/db/database.h"
#include "storage/db/directory.h"
#include "storage/files.h"
#include "storage/model_store.h"
#include "storage/rows/row_codec.h"
#include "storage/rows/row_store.h"

namespace gingham {
namespace {

namespace fs = std::filesystem;

void CheckBackup(const rocksdb::Status& status, const fs::path& folder) {
  if (status.IsCorruption() || status.IsNotFound() || status.IsPathNotFound()) {
    Fail(ErrorCode::kDataLoss, "a backup in {} is damaged ({})", folder.string(),
         status.ToString());
  }
  Check(status);
}

template <typename Engine>
std::unique_ptr<Engine> OpenBackups(const fs::path& folder) {
  Engine* engine = nullptr;
  CheckBackup(Engine::Open(rocksdb::BackupEngineOptions(folder), rocksdb::Env::Default(), &engine),
              folder);
  return std::unique_ptr<Engine>(engine);
}

// Chooses by id, because RocksDB's own "latest" can pick the wrong backup before version 7.10.
// A damaged backup is among the choices, so that it is reported and not passed over.
uint32_t ChooseBackup(const rocksdb::BackupEngineReadOnly& engine, const fs::path& folder,
                      std::optional<uint32_t> id) {
  std::vector<rocksdb::BackupID> ids;
  engine.GetCorruptedBackups(&ids);
  std::vector<rocksdb::BackupInfo> whole;
  engine.GetBackupInfo(&whole);
  for (const rocksdb::BackupInfo& info : whole) ids.push_back(info.backup_id);
  if (ids.empty()) Fail(ErrorCode::kNotFound, "there are no backups in {}", folder.string());
  std::ranges::sort(ids);
  if (id && !std::ranges::binary_search(ids, *id)) {
    Fail(ErrorCode::kNotFound, "there is no backup {} in {}; the newest is {}", *id,
         folder.string(), ids.back());
  }
  return id.value_or(ids.back());
}

// Format 1 flushed its tables one at a time, so its journal may be ahead of where the log ended.
// Drops the records from the first that does not follow on, or that names a member with no id.
void CutJournal(Database& database) {
  BySide<uint64_t> numbers;
  for (const Side side : kSides)
    database.Scan(IdsTable(side), {}, {},
                  [&](std::string_view, std::string_view) { ++numbers[side]; });
  uint64_t sequence = database.GetNumber(kFoldedKey);
  Database::Batch batch(database);
  database.Scan(Table::kJournal, NumberKey(sequence + 1), {},
                [&](std::string_view key, std::string_view record) {
                  const std::vector<Change> changes = DecodeChanges(record);
                  sequence += changes.size();
                  const bool known = std::ranges::all_of(changes, [&](const Change& change) {
                    return change.pair.users < numbers.users && change.pair.items < numbers.items;
                  });
                  if (!batch.empty() || !known || NumberOfKey(key) != sequence)
                    batch.Delete(Table::kJournal, key);
                });
  database.WriteSynced(batch);
}

// Every rating is in its user's row and in its item's, unless a table was flushed during a fold.
void CheckRowsAgree(const View& view) {
  BySide<uint64_t> sums;
  for (const Side side : kSides) {
    view.ForEachRow(side, 0, view.numbers(side), [&](uint32_t member, const Row& row) {
      for (const auto& [other, update] : row) {
        const BySide<uint32_t> pair = Oriented(side, member, other);
        sums[side] += Mix(Mix(pair.users, pair.items), std::bit_cast<uint64_t>(update.value));
      }
    });
  }
  if (sums.users != sums.items)
    Fail(ErrorCode::kDataLoss, "the store is damaged beyond salvage; restore a backup");
}

}  // namespace

BackupInfo CreateBackup(const Store& store, const fs::path& folder, const std::stop_token& stop) {
  CreateDirectoriesDurably(folder);
  const auto engine = OpenBackups<rocksdb::BackupEngine>(folder);
  const std::stop_callback on_stop(stop, [&] { engine->StopBackup(); });
  BackupInfo created{.sequence = store.sequence()};
  store.database().Sync();  // The backup copies files, which an unsaved write is not in.
  Check(engine->CreateNewBackupWithMetadata(rocksdb::CreateBackupOptions(), &store.database().raw(),
                                            std::string(kFormatLine), &created.id));
  if (const auto fault = store.fault(); fault && fault->needs_restart) {
    // The files lack what RocksDB believes that it wrote to them.
    engine->DeleteBackup(created.id).PermitUncheckedError();
    Fail(ErrorCode::kUnavailable, "{}", fault->reason);
  }
  rocksdb::BackupInfo info;
  CheckBackup(engine->GetBackupInfo(created.id, &info), folder);
  created.bytes = info.size;
  return created;
}

BackupInfo RestoreBackup(const fs::path& folder, std::optional<uint32_t> id,
                         const fs::path& directory) {
  if (fs::exists(directory) && (!fs::is_directory(directory) || !fs::is_empty(directory))) {
    Fail(ErrorCode::kFailedPrecondition,
         "{} is not empty, and a restore never overwrites; name a new folder", directory.string());
  }
  if (!fs::is_directory(folder / "meta"))
    Fail(ErrorCode::kNotFound, "there are no backups in {}", folder.string());
  const auto engine = OpenBackups<rocksdb::BackupEngineReadOnly>(folder);
  const uint32_t chosen = ChooseBackup(*engine, folder, id);
  rocksdb::BackupInfo info;
  CheckBackup(engine->GetBackupInfo(chosen, &info), folder);
  CheckFormatLine(info.app_metadata, folder);
  CheckBackup(engine->VerifyBackup(chosen, true), folder);

  const fs::path database = DatabasePath(directory);
  CreateDirectoriesDurably(database);
  const rocksdb::Status restored =
      engine->RestoreDBFromBackup(rocksdb::RestoreOptions(), chosen, database, database);
  if (!restored.ok()) fs::remove_all(database);
  CheckBackup(restored, folder);
  WriteFormatFile(directory);  // Last, so that half a restore is not a store.
  const Store store(directory, {});
  store.database().Verify();
  return {chosen, info.size, store.sequence()};
}

uint64_t Salvage(const fs::path& directory) {
  auto database = std::make_unique<Database>(directory, DatabaseOptions{.salvage = true});
  database->Verify();
  CutJournal(*database);
  const Store store(std::move(database), {});
  store.models().DropUncounted();
  CheckRowsAgree(store.Latest());
  return store.sequence();
}

}  // namespace gingham
