#include <mutex>

#include "storage/backup.h"
#include "storage/clock.h"
#include "storage/rows/row_codec.h"
#include "storage/write/recent_requests.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

// What the store does for events and for expiry, beyond what the random writes check.

namespace gingham {
namespace {

using testing::SizeIs;

Row RandomEvents(uint64_t seed, size_t count) {
  Random random(seed);
  Row row(count);
  for (Cell& cell : row) {
    const std::array<double, 6> amounts = {1,
                                           static_cast<double>(random.Below(100'000)),
                                           static_cast<double>(random.Below(9999)) / 100,
                                           random.Normal() * 1e200,
                                           -0.0,
                                           1e15};
    const auto time = static_cast<int64_t>(random.Next()) >> (19 + seed % 45);
    cell = {static_cast<uint32_t>(random.Next() >> (32 + seed % 31)),
            {amounts[random.Chance(0.9) ? seed % 6 : 0], seed % 5 == 0 ? time / 1000 * 1000 : time,
             static_cast<Update::Kind>(random.Below(4)),
             static_cast<uint8_t>(random.Below(2 + seed % 64))}};
    if (cell.update.event == 0 || seed % 3 == 0) continue;
    if (random.Chance(0.7))
      cell.update.list = PackList(1 + random.Below(kMostOrigins), random.Next());
    cell.update.position = static_cast<uint16_t>(random.Next() >> (48 + seed % 16));
    if (seed % 2 == 0) cell.update.context = Mix(random.Below(1 + seed % 7));
  }
  SortIntoRow(row);
  return row;
}

TEST(EventRow, EncodingKeepsEveryBit) {
  for (uint64_t seed = 0; seed < 600; ++seed) {
    const Row row = RandomEvents(seed, 1 + seed % 90);
    std::string bytes;
    EncodeRow(row, bytes);
    Row decoded;
    DecodeRow(bytes, decoded);
    ASSERT_TRUE(decoded == row) << "seed " << seed;
    for (size_t i = 0; i < row.size(); ++i)
      ASSERT_EQ(std::signbit(decoded[i].update.value), std::signbit(row[i].update.value));
    bytes.pop_back();
    EXPECT_TRUE(Fails([&] { DecodeRow(bytes, decoded); }, ErrorCode::kDataLoss)) << seed;
  }
}

TEST(EventRow, AListIsStoredOnceHoweverItsItemsAreOrdered) {
  Random random(1);
  std::vector<Change> changes;
  Row row;
  for (uint32_t list = 0; list < 200; ++list) {
    // Two lists share each time. Some have no positions, and in some they pass the last.
    const std::array<uint16_t, 4> firsts = {1, 0, 11, kLastPosition - 3};
    Update update{0, list / 2 * 1'000'003, Update::kPut, 1, firsts[list % 4], PackList(1, list)};
    for (const uint32_t item : random.Sample(128, 10)) {
      update.value = list == 7 && item % 2 == 0 ? -0.0 : 0.0;
      row.push_back({2 * item + list % 2, update});
      changes.push_back({{list == 9 ? item % 3 : list, item}, update});
      if (update.position != 0) ++update.position;
    }
  }
  EXPECT_TRUE(DecodeChanges(EncodeChanges(changes)) == changes);
  SortIntoRow(row);
  std::string bytes;
  EncodeRow(row, bytes);
  EXPECT_LT(bytes.size(), 2 * row.size());
  Row decoded;
  DecodeRow(bytes, decoded);
  ASSERT_TRUE(decoded == row);
  for (size_t i = 0; i < row.size(); ++i)
    ASSERT_EQ(std::signbit(decoded[i].update.value), std::signbit(row[i].update.value));
}

TEST(EventRow, OneLargeAmountOrLongPauseDoesNotWidenTheRest) {
  Row row;
  for (uint32_t i = 0; i < 1000; ++i)
    row.push_back(
        {i % 256, {i == 7 ? 80'995.0 : 1.0, i + (i > 500 ? 30'000'000'000 : 0), Update::kPut, 1}});
  std::string bytes;
  EncodeRow(row, bytes);
  EXPECT_LT(bytes.size(), 1600);
}

TEST(EventStore, AKindTooManyIsRefusedWholeAndSparesTheOtherWritesOfItsGroup) {
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  std::vector<std::future<Receipt>> receipts;
  receipts.reserve(70);
  for (int kind = 0; kind < 66; ++kind) {
    const std::string user = std::to_string(kind);
    receipts.push_back(
        store.Submit(RecordEvents{{{{user, "x"}, "k0"}, {{user, "x"}, "k" + user, 1, 5}}}));
  }
  receipts.push_back(store.Submit(PutRatings{{{{"a", "x"}, 1}}}));
  for (size_t i = 0; i < receipts.size(); ++i) {
    if (i == 64 || i == 65) {
      EXPECT_TRUE(Fails([&] { receipts[i].get(); }, ErrorCode::kInvalidArgument, "events[1].kind"));
    } else {
      EXPECT_NO_THROW(receipts[i].get());
    }
  }
  EXPECT_THAT(Contents(store, store.Latest()), SizeIs(129));
  EXPECT_FALSE(store.dictionary(Side::kUsers).Find("64"));
}

TEST(EventStore, OneFromAFastClockIsStillOneWhenSentAgain) {
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  const RecordEvents write{{{{"a", "x"}, "view", 1, NowMs() + 30'000}}};
  store.Submit(write).get();
  std::this_thread::sleep_for(std::chrono::milliseconds(3));
  store.Submit(write).get();
  EXPECT_THAT(Contents(store, store.Latest()), SizeIs(1));
}

TEST(EventStore, AlikeEventsThatItDatesAddUpAcrossBatchesAndRestarts) {
  const TempDir folder;
  const Event undated{{"a", "x"}, "view"};
  const Event far_ahead{{"a", "x"}, "view", 1, NowMs() + 3'600'000};
  for (size_t opening = 1; opening <= 3; ++opening) {
    Store store(folder / "store", {.create = true});
    // These take their pair's times for seconds to come.
    store.Submit(RecordEvents{std::vector(5000, undated)});
    for (int i = 0; i < 100; ++i) store.Submit(RecordEvents{{undated, far_ahead}});
    const std::string other = std::to_string(opening);
    store.Submit(RecordEvents{{{{"a", other}, "view"}}}).get();
    const RatingMap contents = Contents(store, store.Latest());
    EXPECT_EQ(contents.size(), opening * 5201);
    EXPECT_LE(contents.lower_bound({"a", other})->first.time_ms, NowMs());
  }
}

TEST(EventStore, ARequestThatComesAgainIsStoredOnce) {
  const TempDir folder;
  const auto request = [](const std::string& id, const std::string& item,
                          std::optional<int64_t> time_ms = {}) {
    RecordEvents write{{{{"a", item}, "view"}, {{"a", item}, "view", 1, time_ms}}};
    write.SetRequestId(id);
    return write;
  };
  {
    Store store(folder / "store", {.create = true});
    for (int i = 0; i < 20; ++i) store.Submit(request("first", "x"));
    EXPECT_EQ(store.Submit(request("second", "x")).get().sequence, 4);
  }
  Store store(folder / "store", {});
  EXPECT_EQ(store.Submit(request("first", "x")).get().changes, 0);
  EXPECT_EQ(store.Submit(request("first", "y")).get().changes, 2);  // The id was used again.
  EXPECT_EQ(store.Submit(request("first", "y", 5)).get().changes, 2);
  EXPECT_THAT(Contents(store, store.Latest()), SizeIs(8));
}

TEST(RecentRequests, ForgetsTheOldestFirst) {
  const TempDir folder;
  Database database(folder / "store", {.create = true});
  for (uint64_t key = 1; key <= 10; ++key) {
    RecentRequests requests(database, 4);
    ASSERT_FALSE(requests.Contains(key));
    Database::Batch batch(database);
    requests.Write({&key, 1}, batch);
    database.WriteSynced(batch);
    requests.Remember({&key, 1});
    for (uint64_t old = 1; old <= key; ++old) EXPECT_EQ(requests.Contains(old), old + 4 > key);
  }
}

TEST(EventStore, PagesOfALongRowFollowItsChanges) {
  const TempDir folder;
  Store store(folder / "store", {.create = true, .fold_after = 3000});
  Random random(1);
  const auto write = [&](size_t count) {
    RecordEvents put;
    while (put.events.size() < count) {
      put.events.push_back({{"a", std::to_string(random.Below(500))},
                            "view",
                            random.Uniform(),
                            static_cast<int64_t>(random.Below(1000))});
    }
    store.Submit(put).get();
    store.Submit(PutRatings{{{put.events[0].ids, 1}}}).get();
  };
  write(15'000);
  const View first = store.Latest();
  for (int round = 0; round < 60; ++round) {
    if (round % 3 == 1) write(300);
    if (round % 3 == 2) store.Submit(DeleteMember{Side::kItems, std::to_string(round)}).get();
    const View view = round % 20 == 19 ? first : store.Latest();
    const Row row = view.RowOf(Side::kUsers, 0);
    const size_t from = round % 10 == 0 ? 0 : random.Below(row.size());
    const size_t count = 1 + random.Below(5000);
    const auto page = std::span(row).subspan(from, std::min(count, row.size() - from));
    ASSERT_TRUE(store.PageOfRow(view, 0, row[from], count) == Row(page.begin(), page.end()))
        << "round " << round;
  }
}

TEST(EventStore, ABackupHasEventsAndRecords) {
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  store.Submit(RecordEvents{{{{"a", "x"}, "view"}, {{"a", "x"}, "purchase", 2.5}}}).get();
  store.Submit(PutItems{{{"y", "Why", {"A", "B"}, {{"price", 3}}, true, 5, 6}}}).get();
  CreateBackup(store, folder / "backups", {});
  RestoreBackup(folder / "backups", std::nullopt, folder / "restored");
  const Store restored(folder / "restored", {});
  EXPECT_EQ(Contents(restored, restored.Latest()), Contents(store, store.Latest()));
  EXPECT_EQ(restored.catalog().Get("y"),
            (Item{"y", "Why", {"A", "B"}, {{"price", 3}}, true, 5, 6}));
  EXPECT_THAT(restored.catalog().index()->TagsOf(1), SizeIs(2));
}

TEST(Retention, WhatGrowsOldLeavesTheStoreAndItsFiles) {
  using std::chrono::hours;
  const TempDir folder;
  const int64_t old_ms = NowMs() - 7'200'000;
  {
    Store store(folder / "store", {.create = true});
    store
        .Submit(RecordEvents{{{{"departed", "x"}, "view", 1, old_ms},
                              {{"regular", "x"}, "view", 1, old_ms},
                              {{"regular", "x"}, "view"}}})
        .get();
    store.Submit(PutRatings{{{{"departed", "y"}, 1, old_ms}, {{"regular", "y"}, 1}}}).get();
    store.Compact();
    ASSERT_THAT(Contents(store, store.Latest()), SizeIs(5));
  }
  Store store(folder / "store", {.purge_every = std::chrono::milliseconds(20),
                                 .keep_for = hours(1),
                                 .longest_expiry_wait = std::chrono::milliseconds(1)});
  EXPECT_TRUE(Eventually([&] { return !FilesContain(folder / "store", "departed"); }));
  for (const Side side : kSides) EXPECT_THAT(Contents(store, store.Latest(), side), SizeIs(2));
}

TEST(Retention, WarnsAndWaitsBeforeItTakesMostOfAStore) {
  const TempDir folder;
  std::mutex mutex;
  std::string warning;
  const StoreOptions options{.keep_for = std::chrono::minutes(6),
                             .on_error = [&](std::string_view message) {
                               const std::lock_guard lock(mutex);
                               warning = message;
                             }};
  const auto put = [&](const PutRatings& write) {
    Store(folder / "store", {.create = true}).Submit(write).get();
  };
  put({{{{"a", "x"}, 1, 5}, {{"b", "x"}, 1, 5}, {{"c", "x"}, 1}}});
  {
    const Store store(folder / "store", options);
    EXPECT_TRUE(Eventually([&] {
      const std::lock_guard lock(mutex);
      return !warning.empty();
    }));
  }
  EXPECT_THAT(warning, testing::HasSubstr("is 6 minutes, so 2 of the store's 3"));
  EXPECT_EQ(Store(folder / "store", {}).sequence(), 3);

  put({{{{"d", "x"}, 1}, {{"e", "x"}, 1}}});
  const Store store(folder / "store", options);
  EXPECT_TRUE(Eventually([&] { return Contents(store, store.Latest()).size() == 3; }));
}

TEST(Retention, LeavesAReplicaInStepWithItsLog) {
  const TempDir folder;
  Store store(folder / "store", {.create = true});
  store
      .Submit(PutRatings{{{{"a", "x"}, 1, 5}, {{"b", "x"}, 1, 50}}}, WhenBusy::kWait,
              LogStep{60, {"topic", {{0, 1}}}})
      .get();
  store.Expire(10);
  EXPECT_EQ(store.sequence(), 3);
  EXPECT_EQ(store.log_position().sequence, 3);
}

}  // namespace
}  // namespace gingham
