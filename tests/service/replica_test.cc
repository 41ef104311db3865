#include "service/grpc/server.h"
#include "service/replica/follower.h"
#include "service/replica/kafka_log.h"
#include "service/replica/log_record.h"
#include "service/replica/write_clock.h"
#include "tests/support/engine_fixture.h"

// What needs no broker. tests/system/test_kafka.py has the rest.

namespace gingham {
namespace {

using testing::ElementsAre;

TEST(LogRecord, BothFormsDecodeAndRatingsWithoutATimeTakeTheRecords) {
  const PutRatings twice{{{{"a", "x"}, 5}, {{"a", "x"}, 1}, {{"a", "x"}, 2, 7}}};
  const auto ratings_of = [](const std::string& bytes) {
    return std::get<PutRatings>(DecodeRecord(bytes, 99).write).ratings;
  };
  EXPECT_THAT(ratings_of(EncodeRecord(twice, 42)),
              ElementsAre(Rating{{"a", "x"}, 1, 42}, Rating{{"a", "x"}, 2, 7}));
  EXPECT_THAT(ratings_of(R"({"ratings":[{"user":"a","item":"x","value":0}]})"),
              ElementsAre(Rating{{"a", "x"}, 0, 99}));
  EXPECT_THAT(ratings_of(EncodeRecord(PutRatings{{{{"a", "x"}, 1, 500}}}, 42)),
              ElementsAre(Rating{{"a", "x"}, 1, 42}));
  EXPECT_EQ(std::get<DeleteMember>(DecodeRecord(R"({"delete_item":"x"})", 1).write).side,
            Side::kItems);
}

TEST(LogRecord, AlikeEventsThatItDatesAddUpAndKeepClearOfOtherRecords) {
  const auto event = [](std::optional<int64_t> time_ms) {
    return Event{{"a", "x"}, "view", 1, time_ms};
  };
  const RecordEvents write{{event({}), event(41), event(41), event(50), event({})}, {{"id"}}};
  const auto decoded = std::get<RecordEvents>(DecodeRecord(EncodeRecord(write, 42), 99).write);
  EXPECT_THAT(decoded.events, ElementsAre(event(39), event(41), event(40), event(42)));
  EXPECT_EQ(decoded.requests.at(0).id, "id");

  WriteClock clock;
  const int64_t deleted_ms = clock.Stamp(DeleteMember{Side::kUsers, "a"});
  EXPECT_GE(clock.Stamp(RecordEvents{std::vector(30, event({}))}), deleted_ms + 30);
}

TEST(LogRecord, AnEventSentTwiceInABatchHasTheLaterContextAlone) {
  const auto event = [](const char* tag) { return Event{{"a", "x"}, "view", 1, 7, "", {}, {tag}}; };
  const std::string record = EncodeRecord(RecordEvents{{event("first"), event("second")}}, 42);
  EXPECT_THAT(std::get<RecordEvents>(DecodeRecord(record, 99).write).events,
              ElementsAre(event("second")));
}

TEST(LogRecord, MalformedOnesAreRejected) {
  for (const std::string bytes : {"", "nonsense", "{}", R"({"ratings":[{"user":"a","item":"x"}]})",
                                  R"({"delete_user":"a","delete_item":"x"})",
                                  R"({"items":[{"id":"x","numbers":{"price":null}}]})"}) {
    EXPECT_TRUE(Fails([&] { DecodeRecord(bytes, 1); }, ErrorCode::kInvalidArgument)) << bytes;
  }
}

TEST(LogRecord, ATimeInTheFutureIsBoundedAndADeletionInSecondsIsMalformed) {
  constexpr int64_t kNow = 1'700'000'000'000;
  const DeleteMember deletion{Side::kUsers, "a"};
  const std::string ahead = EncodeRecord(deletion, kNow + 3'600'000);
  EXPECT_EQ(DecodeRecord(ahead, kNow, kNow + 9'000'000).time_ms, kNow);
  EXPECT_EQ(DecodeRecord(ahead, kNow + 3'600'000, kNow).time_ms, kNow);
  EXPECT_THAT(DecodeRecord(ahead, kNow, kNow).warning, testing::HasSubstr("in the future"));
  EXPECT_TRUE(Fails([&] { DecodeRecord(EncodeRecord(deletion, kNow / 1000), kNow); },
                    ErrorCode::kInvalidArgument, "seconds"));
  WriteClock clock;
  const int64_t skewed = NowMs() + 5000;
  clock.Follow(skewed);
  EXPECT_GT(clock.Stamp(deletion), skewed);
}

TEST(WriteClock, WritesThatCouldClashGetRisingTimes) {
  WriteClock clock;
  int64_t last = 0;
  for (int i = 0; i < 30; ++i) {
    const int64_t time = i % 3 == 0 ? clock.Stamp(DeleteMember{Side::kUsers, "a"})
                                    : clock.Stamp(PutRatings{{{{"a", "x"}, 1}}});
    EXPECT_GT(time, last);
    last = time;
  }
}

using ReplicaTest = EngineFixture;

TEST_F(ReplicaTest, KafkaRefusesUnsafeSettingsAndAStoreWithOtherRatings) {
  const auto join = [&](const std::map<std::string, std::string>& properties) {
    const KafkaLog log(*engine_, {"127.0.0.1:1", "ratings", properties});
  };
  EXPECT_TRUE(
      Fails([&] { join({{"acks", "1"}}); }, ErrorCode::kInvalidArgument, "cannot be changed"));
  EXPECT_TRUE(Fails([&] { join({{"security.protocol", "secret"}}); }, ErrorCode::kInvalidArgument,
                    "\"security.protocol\" has a value"));
  Apply(PutRatings{{{{"a", "x"}, 1}}});
  EXPECT_TRUE(Fails([&] { join({}); }, ErrorCode::kFailedPrecondition, "did not come from topic"));
}

TEST_F(ReplicaTest, AFollowerTakesEachModelAndOutlivesItsLeader) {
  Train();
  Recompute({{Method::kSpectral, {2, 2}}});
  Recompute();
  auto leader = std::make_unique<GrpcServer>(*engine_, ServerOptions{Address{"127.0.0.1", 0}});
  Engine replica(folder_ / "replica", {.store = {.create = true}, .follows = true});
  const ModelFollower follower(replica, {{"127.0.0.1", leader->port()}});
  const auto agrees_at = [&](uint64_t version) {
    return Eventually([&] { return replica.Ask().version() == version; }) &&
           replica.Ask().Members(Side::kUsers, std::nullopt, {}).entries ==
               AllMembers(Side::kUsers);
  };
  EXPECT_TRUE(agrees_at(1));
  engine_->publisher().Activate(1);
  EXPECT_TRUE(agrees_at(2));
  EXPECT_TRUE(Fails([&] { replica.StartRun({}); }, ErrorCode::kFailedPrecondition, "from another"));
  leader.reset();
  EXPECT_TRUE(Eventually([&] { return !replica.GetStatus().warning.empty(); }));
  EXPECT_TRUE(agrees_at(2));
}

}  // namespace
}  // namespace gingham
