#include <atomic>
#include <mutex>
#include <set>
#include <thread>

#include "storage/backup.h"
#include "storage/db/database.h"
#include "storage/db/recovery.h"
#include "storage/db/rocksdb_options.h"
#include "storage/models/model_codec.h"
#include "storage/rating_counts.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/planted_data.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

// Every acknowledged batch is there, and every batch that is there is whole, on both sides.
void ExpectWhole(const Store& store, const std::set<uint64_t>& acknowledged) {
  const RatingMap contents = Contents(store, store.Latest());
  std::set<uint64_t> batches = acknowledged;
  for (const auto& [pair, rating] : contents) batches.insert(std::stoull(pair.user.substr(1)));
  RatingMap expected;
  for (const uint64_t batch : batches) ApplyTo(expected, NumberedBatch(batch));
  ASSERT_TRUE(contents == expected);
  ASSERT_TRUE(Contents(store, store.Latest(), Side::kItems) == expected);
  ASSERT_EQ(store.sequence(), expected.size());
}

TEST(Faults, PowerLossKeepsEveryAcknowledgedBatchAndNoPartialOne) {
  const TempDir folder;
  const StoreOptions options{.fold_after = 400};
  Random random(1);
  FaultyDisk disk;
  std::set<uint64_t> acknowledged;
  std::atomic<uint64_t> next = 0;
  std::mutex mutex;
  for (int round = 0; round < Rounds(15); ++round) {
    if (round % 4 == 3) {  // The power also fails during recovery.
      disk.CutPowerAfter(static_cast<int>(random.Below(40)));
      Fails([&] { disk.Open(folder / "store", options); }, ErrorCode::kUnavailable);
      disk.RestorePower(random);
    }
    auto store = disk.Open(folder / "store", options);
    ASSERT_NO_FATAL_FAILURE(ExpectWhole(*store, acknowledged)) << "round " << round;
    disk.CutPowerAfter(static_cast<int>(random.Below(150)));
    const auto write = [&] {
      EXPECT_TRUE(Fails(
          [&] {
            while (true) {
              const uint64_t batch = next++;
              store->Submit(NumberedBatch(batch)).get();
              const std::lock_guard lock(mutex);
              acknowledged.insert(batch);
            }
          },
          ErrorCode::kUnavailable));
    };
    {
      const std::array<std::jthread, 3> writers = {std::jthread(write), std::jthread(write),
                                                   std::jthread(write)};
    }
    store.reset();
    disk.RestorePower(random);
  }
  EXPECT_GT(acknowledged.size(), 100);
  ExpectWhole(*disk.Open(folder / "store", options), acknowledged);
}

// The journal's compaction keeps nothing, which is where RocksDB can abort on a failed write.
TEST(Faults, AWriteThatFailsAtAnyStepOfACompactionIsOnlyAnError) {
  Random random(1);
  int steps = 0;
  for (bool failed = true; failed; ++steps) {
    const TempDir folder;
    FaultyDisk disk;
    auto store = disk.Open(folder / "store", {.fold_after = 2 * kBatchSize});
    store->Submit(NumberedBatch(1)).get();
    store->database().Flush();
    store.reset();  // Closing folds the journal.
    store = disk.Open(folder / "store", {});
    disk.CutPowerAfter(steps);
    failed =
        Fails([&] { store->database().Compact(Table::kJournal, {}); }, ErrorCode::kUnavailable);
    store.reset();
    disk.RestorePower(random);
    ASSERT_NO_FATAL_FAILURE(ExpectWhole(*disk.Open(folder / "store", {}), {1})) << steps;
  }
  EXPECT_GT(steps, 1);
}

TEST(Faults, AFullDiskRefusesWritesServesReadsAndRecovers) {
  const TempDir folder;
  FaultyDisk disk;
  auto store = disk.Open(folder / "store", {});
  store->Submit(NumberedBatch(1)).get();
  disk.SetFull(true);
  for (int i = 0; i < 3; ++i)
    EXPECT_TRUE(Fails([&] { store->Submit(NumberedBatch(2)).get(); }, ErrorCode::kResourceExhausted,
                      "disk is full"));
  EXPECT_THAT(store->fault().value_or(WriteFault()).reason, testing::HasSubstr("disk is full"));
  EXPECT_GE(Contents(*store, store->Latest()).size(), kBatchSize);
  disk.SetFull(false);
  EXPECT_TRUE(Eventually([&] { return !store->fault(); }));
  store->Submit(NumberedBatch(3)).get();
  store.reset();
  ExpectWhole(*disk.Open(folder / "store", {}), {1, 3});
}

class Filled : public testing::Test {
 protected:
  Filled() {
    for (uint64_t batch = 0; batch < 300; ++batch)
      store_->Submit(NumberedBatch(*batches_.insert(batch).first)).get();
  }

  TempDir folder_;
  std::unique_ptr<Store> store_ =
      std::make_unique<Store>(folder_ / "store", StoreOptions{.create = true});
  std::set<uint64_t> batches_;
};

TEST_F(Filled, ADamagedLogIsReportedAndCanBeSalvaged) {
  store_.reset();
  Damage(LargestFile(folder_ / "store", ".log"), 0.3);
  EXPECT_TRUE(Fails([&] { const Store store(folder_ / "store", {}); }, ErrorCode::kDataLoss,
                    "how to recover"));
  EXPECT_THAT(Salvage(folder_ / "store"),
              testing::AllOf(testing::Gt(0), testing::Lt(300 * kBatchSize)));
  ExpectWhole(Store(folder_ / "store", {}), {0});
}

TEST_F(Filled, NoFlippedBitNearTheEndOfTheLogGoesUnnoticed) {
  store_.reset();
  const std::filesystem::path log = LargestFile(folder_ / "store", ".log");
  // A record's length is among these, and a wrong one looks like a write that was cut short.
  const uint64_t size = std::filesystem::file_size(log);
  for (uint64_t byte = size - 250; byte < size; ++byte) {
    FlipBit(log, 8 * byte + 4);
    ASSERT_TRUE(Fails([&] { const Store store(folder_ / "store", {}); }, ErrorCode::kDataLoss));
    FlipBit(log, 8 * byte + 4);
  }
  ExpectWhole(Store(folder_ / "store", {}), batches_);
}

TEST_F(Filled, ALogThatATableHasMovedPastCanBeSalvaged) {
  // The damage falls in a record that spans many blocks, as a model's do.
  Database::Batch batch(store_->database());
  batch.Put(Table::kTitles, "long", std::string(500'000, 'x'));
  store_->database().WriteSynced(batch);
  store_->Submit(NumberedBatch(300)).get();
  // Format 1 let one table flush alone.
  store_.reset();
  {
    rocksdb::DBOptions options = RocksDbOptions(rocksdb::Env::Default());
    options.atomic_flush = false;
    options.avoid_flush_during_recovery = true;
    OpenDatabase old;
    rocksdb::DB* db = nullptr;
    Check(rocksdb::DB::Open(options, folder_ / "store/db", RocksDbTables(), &old.handles, &db));
    old.db.reset(db);
    Check(db->Flush({}, old.handles[static_cast<size_t>(Table::kJournal)]));
  }
  Damage(LargestFile(folder_ / "store", ".log"), 0.3);
  EXPECT_TRUE(Fails([&] { const Store store(folder_ / "store", {}); }, ErrorCode::kDataLoss));
  EXPECT_EQ(Salvage(folder_ / "store"), 300 * kBatchSize);
  ExpectWhole(Store(folder_ / "store", {}), batches_);
}

TEST_F(Filled, ADamagedTableIsReported) {
  store_->Compact();
  store_.reset();
  Damage(LargestFile(folder_ / "store", ".sst"), 0.3);
  EXPECT_TRUE(Fails([&] { RatingCounts(Store(folder_ / "store", {})).Count(); },
                    ErrorCode::kDataLoss, "damaged"));
}

TEST_F(Filled, ABackupUnderLoadRestoresWhole) {
  std::jthread writer([&](const std::stop_token& stop) {
    for (uint64_t batch = 300; !stop.stop_requested(); ++batch)
      store_->Submit(NumberedBatch(batch)).get();
  });
  CreateBackup(*store_, folder_ / "backups", {});
  store_->Compact();
  const BackupInfo backup = CreateBackup(*store_, folder_ / "backups", {});
  writer = {};
  const BackupInfo restored =
      RestoreBackup(folder_ / "backups", std::nullopt, folder_ / "restored");
  EXPECT_EQ(restored.id, 2);
  EXPECT_GE(restored.sequence, backup.sequence);
  ExpectWhole(Store(folder_ / "restored", {}), batches_);
}

TEST_F(Filled, ARestoreVerifiesAndNeverOverwrites) {
  store_->Compact();
  CreateBackup(*store_, folder_ / "backups", {});
  EXPECT_TRUE(Fails([&] { RestoreBackup(folder_ / "backups", 1, folder_ / "store"); },
                    ErrorCode::kFailedPrecondition, "never overwrites"));
  EXPECT_TRUE(Fails([&] { RestoreBackup(folder_ / "backups", 2, folder_ / "new"); },
                    ErrorCode::kNotFound, "no backup 2"));
  Damage(LargestFile(folder_ / "backups", ".sst"), 0.5);
  EXPECT_TRUE(Fails([&] { RestoreBackup(folder_ / "backups", 1, folder_ / "new"); },
                    ErrorCode::kDataLoss, "damaged"));
  EXPECT_FALSE(std::filesystem::exists(folder_ / "new"));
}

TEST(ModelFile, RoundTripsAndRejectsDamageAndNewerFormats) {
  const std::string bytes = EncodeModel(FitModel(RatingsOf(Plant(EasyOptions()))));
  EXPECT_EQ(EncodeModel(DecodeModel(bytes).model), bytes);
  EXPECT_TRUE(Fails([&] { DecodeModel(bytes.substr(0, bytes.size() / 2)); }, ErrorCode::kDataLoss,
                    "checksum"));
  EXPECT_TRUE(Fails([&] { DecodeModel("user,item\n"); }, ErrorCode::kInvalidArgument,
                    "not a Gingham model"));
  std::string newer = bytes;
  ++newer[std::string_view("gingham model\n").size()];
  EXPECT_TRUE(Fails([&] { DecodeModel(newer); }, ErrorCode::kFailedPrecondition, "newer Gingham"));

  Model inconsistent = DecodeModel(bytes).model;
  inconsistent.rosters.items.labels[0] = 200;
  EXPECT_TRUE(
      Fails([&] { DecodeModel(EncodeModel(inconsistent)); }, ErrorCode::kDataLoss, "inconsistent"));
}

TEST(Faults, NothingIsAcknowledgedOnTheStrengthOfAWriteThatIsNotOnDisk) {
  const TempDir folder;
  FaultyDisk disk;
  auto store = disk.Open(folder / "store", {});
  store->Submit(NumberedBatch(1)).get();
  disk.SetFull(true);
  const DeleteMember deletion{Side::kUsers, "b1"};
  // The first takes effect in memory, and leaves the others nothing to do.
  for (const Write& write : {Write(deletion), Write(deletion), Write(DeleteRatings{{{"b1", "i1"}}}),
                             Write(PutRatings())}) {
    EXPECT_TRUE(Fails([&] { store->Submit(write).get(); }, ErrorCode::kResourceExhausted));
  }
  EXPECT_TRUE(Fails([&] { store->Expire(INT64_MAX); }, ErrorCode::kResourceExhausted));
  EXPECT_TRUE(
      Fails([&] { CreateBackup(*store, folder / "backups", {}); }, ErrorCode::kResourceExhausted));
  disk.SetFull(false);
  ASSERT_TRUE(Eventually([&] { return !store->fault(); }));
  store->Submit(deletion).get();
  disk.CutPowerAfter(0);
  store.reset();
  Random random(1);
  disk.RestorePower(random);
  store = disk.Open(folder / "store", {});
  EXPECT_THAT(Contents(*store, store->Latest()), testing::IsEmpty());
}

}  // namespace
}  // namespace gingham
