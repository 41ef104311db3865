#include "core/base/coding.h"
#include "core/model/load_ratings.h"
#include "storage/clock.h"
#include "storage/db/database.h"
#include "storage/files.h"
#include "storage/rating_counts.h"
#include "storage/rows/row_codec.h"
#include "storage/rows/row_store.h"
#include "storage/stored_ratings.h"
#include "tests/support/planted_data.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

TEST(RowStore, ADroppedModelGivesUpItsRoomWithoutAFold) {
  constexpr uint64_t kParts = 200;
  const TempDir folder;
  Database database(folder / "store", {.create = true});
  Database::Batch batch(database);
  Random random(1);
  for (uint64_t part = 0; part < kParts; ++part) {
    std::string bytes(20'000, 0);
    for (char& byte : bytes) byte = static_cast<char>(random.Next());
    batch.Put(Table::kModels, NumberKey(part), bytes);
  }
  database.WriteSynced(batch);
  database.Flush();
  RowStore rows(database);
  const uint64_t before = database.DiskBytes();
  for (uint64_t part = 0; part < kParts; ++part) batch.Delete(Table::kModels, NumberKey(part));
  database.WriteSynced(batch);
  rows.RenewSnapshot();
  database.Flush();
  EXPECT_TRUE(Eventually([&] { return database.DiskBytes() + 3'000'000 < before; }));
}

TEST(Row, EncodingKeepsEveryBit) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    Row row(random.Below(80));
    uint32_t other = 0;
    for (Cell& cell : row) {
      const double value = seed % 2 == 0 ? random.Normal() * 1e300
                                         : static_cast<double>(random.Below(1 + seed % 40)) / 2;
      const auto time = (static_cast<int64_t>(random.Next()) >> (17 + seed % 47)) /
                        (seed % 3 == 0 ? 1000 : 1) * (seed % 3 == 0 ? 1000 : 1);
      cell = {other += 1 + random.Below(size_t{1} << seed % 25),
              {value, time, static_cast<Update::Kind>(random.Below(4))}};
    }
    std::string bytes;
    EncodeRow(row, bytes);
    Row decoded;
    DecodeRow(bytes, decoded);
    ASSERT_TRUE(decoded == row) << "seed " << seed;
    bytes.pop_back();
    EXPECT_TRUE(Fails([&] { DecodeRow(bytes, decoded); }, ErrorCode::kDataLoss));
  }
}

TEST(Store, AgreesWithAMapThroughFoldsCompactionsAndReopenings) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const TempDir folder;
    const StoreOptions options{.create = true, .fold_after = size_t{40} << 2 * seed};
    auto store = std::make_unique<Store>(folder / "store", options);
    auto rating_counts = std::make_unique<RatingCounts>(*store);
    Random random(seed);
    RatingMap expected;
    uint64_t sequence = 0;
    for (int step = 0; step < 150; ++step) {
      const Write write = RandomWrite(random);
      const Receipt receipt = store->Submit(write).get();
      ASSERT_EQ(receipt.changes, ApplyTo(expected, write));
      ASSERT_EQ(receipt.sequence, sequence += receipt.changes);
      if (random.Chance(0.02)) store->Compact();
      if (random.Chance(0.03)) {
        store.reset();
        store = std::make_unique<Store>(folder / "store", options);
        rating_counts = std::make_unique<RatingCounts>(*store);
      }
      for (const Side side : kSides)
        ASSERT_EQ(Contents(*store, store->Latest(), side), expected) << "seed " << seed;
      ASSERT_EQ(rating_counts->Count().ratings + rating_counts->Count().events, expected.size());
    }
  }
}

TEST(Store, ARatingWithoutATimeIsStampedNowAndBeatsOlderOnes) {
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  const int64_t before = NowMs();
  store
      .Submit(PutRatings{
          {{{"7", "x"}, 1}, {{"7", "x"}, 0}, {{"7", "x"}, 5, before - 1}, {{"007", "x"}, 2}}})
      .get();
  RatingMap contents = Contents(store, store.Latest());
  EXPECT_EQ(contents.size(), 2);
  EXPECT_EQ((contents[{"7", "x"}].value), 0);
  EXPECT_GE((contents[{"7", "x"}].time_ms), before);
}

TEST(Store, RefusesWritesBeyondItsQueueUnlessAskedToWait) {
  const TempDir folder;
  Store store(folder / "store", {.create = true, .most_waiting = 2 * kBatchSize});
  uint64_t batch = 0;
  EXPECT_TRUE(Fails(
      [&] {
        for (; batch < 100'000; ++batch) store.Submit(NumberedBatch(batch));
      },
      ErrorCode::kResourceExhausted, "waiting"));
  for (int i = 0; i < 20; ++i) store.Submit(NumberedBatch(batch++), WhenBusy::kWait);
  EXPECT_EQ(store.Submit(PutRatings(), WhenBusy::kWait).get().sequence, batch * kBatchSize);
}

TEST(Snapshot, DoesNotDependOnTheOrderOfArrival) {
  const Planted planted = Plant({.members = {700, 600}, .ratings_per_user = 5});
  std::vector<Rating> list = ListOf(planted.ratings);
  std::ranges::reverse(list);
  list.push_back({{"gone", "only-theirs"}, 1});
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  store.Submit(PutRatings{list}).get();
  const View view = store.Latest();
  store.Submit(DeleteMember{Side::kUsers, "gone"}).get();
  Monitor monitor;
  const Ratings read = LoadRatings(StoredRatings(store, view, {}, monitor), monitor);
  const Ratings expected = RatingsOf(planted);
  EXPECT_TRUE(read.ids == expected.ids);
  for (const Side side : kSides) {
    EXPECT_EQ(read.values[side].pattern()->indices, expected.values[side].pattern()->indices);
    EXPECT_TRUE(std::ranges::equal(read.values[side].values(), expected.values[side].values()));
  }
}

TEST(Store, ARatingFromTheFutureBlocksNothing) {
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  const int64_t next_year = NowMs() + 32'000'000'000;
  store.Submit(PutRatings{{{{"a", "x"}, 5, next_year}}}).get();
  store.Submit(PutRatings{{{{"a", "x"}, 1}}}).get();
  EXPECT_EQ(store.Latest().RowOf(Side::kUsers, 0).at(0).update.value, 1);
  EXPECT_THAT(store.RecentTimeWarning(), testing::HasSubstr("in the future"));
}

TEST(Store, NorDoesOneThatFormatOneStored) {
  const TempDir folder;
  const int64_t next_year = NowMs() + 32'000'000'000;
  {
    Store store(folder / "store", {.create = true});
    // A log's times are stored as given, which is how format 1 stored every time.
    store
        .Submit(PutRatings{{{{"a", "x"}, 5}, {{"a", "y"}, 4}}}, WhenBusy::kWait, LogStep{next_year})
        .get();
    Database::Batch batch(store.database());
    batch.Delete(Table::kMeta, "times_checked");
    store.database().WriteSynced(batch);
  }
  Store store(folder / "store", {});
  store.Submit(PutRatings{{{{"a", "x"}, 1}}}).get();
  const Row row = store.Latest().RowOf(Side::kUsers, 0);
  EXPECT_EQ(row.at(0).update.value, 1);
  EXPECT_EQ(row.at(1).update.value, 4);
  EXPECT_LE(row.at(1).update.time_ms, NowMs());
}

TEST(Store, RemembersWhichMembersChangedThroughAFoldAndARestart) {
  const TempDir folder;
  {
    Store store(folder / "store", {.create = true});
    for (const char* user : {"a", "b"}) store.Submit(PutRatings{{{{user, "x"}, 1}}}).get();
    store.Submit(DeleteRatings{{{"b", "x"}}}).get();
    store.Compact();
  }
  const Store store(folder / "store", {});
  EXPECT_EQ(store.LastChangeOf(Side::kUsers, 0).any, 1);
  EXPECT_EQ(store.LastChangeOf(Side::kUsers, 0).erase, 0);
  EXPECT_EQ(store.LastChangeOf(Side::kUsers, 1).erase, 3);
}

TEST(Store, PurgesWhatWasDeletedFromItsFiles) {
  const TempDir folder;
  Store store(folder / "store", {.create = true, .purge_every = std::chrono::milliseconds(20)});
  store.Submit(PutRatings{{{{"secret-user", "x"}, 1}, {{"kept-user", "secret-item"}, 1}}}).get();
  store.Submit(PutItems{{{"secret-item", "secret-title", {"secret-tag"}}}}).get();
  store.Submit(RecordEvents{{{{"secret-user", "x"}, "view"}}}).get();
  store.Compact();
  ASSERT_TRUE(FilesContain(folder / "store", "secret-title"));
  store.Submit(DeleteMember{Side::kUsers, "secret-user"}).get();
  store.Submit(DeleteMember{Side::kItems, "secret-item"}).get();
  EXPECT_TRUE(Eventually([&] { return !FilesContain(folder / "store", "secret"); }));
  EXPECT_TRUE(Eventually([&] { return FilesContain(folder / "store", "kept-user"); }));
}

TEST(Directory, RefusesWhatItCannotSafelyOpen) {
  const TempDir folder;
  const auto open = [&] { const Store store(folder / "store", {}); };
  EXPECT_TRUE(Fails(open, ErrorCode::kNotFound, "no Gingham store"));
  {
    const Store store(folder / "store", {.create = true});
    EXPECT_TRUE(Fails(open, ErrorCode::kFailedPrecondition, "in use"));
  }
  std::filesystem::remove(folder / "store/db/CURRENT");
  EXPECT_TRUE(Fails(open, ErrorCode::kDataLoss, "CURRENT is missing"));
  folder.Write("store/FORMAT", "gingham store 4\n");
  EXPECT_TRUE(Fails(open, ErrorCode::kFailedPrecondition, "format 4, from a newer Gingham"));
}

}  // namespace
}  // namespace gingham
