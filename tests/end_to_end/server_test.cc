#include <atomic>
#include <csignal>
#include <set>

#include "service/grpc/convert.h"
#include "service/grpc/uploader.h"
#include "tests/support/network/process.h"
#include "tests/support/planted_data.h"
#include "tests/support/reference_store.h"

namespace gingham {
namespace {

using namespace std::chrono_literals;

void Upload(const Client& client, const Planted& planted) {
  Uploader<Rating> uploader(client, 500);
  for (const Rating& rating : ListOf(planted.ratings)) uploader.Add(rating);
  uploader.Finish();
}

RatingMap Exported(const Client& client) {
  RatingMap ratings;
  client.Read(&Client::Ratings::ExportRatings, {},
              [&](const auto& part) { ApplyTo(ratings, ToWrite(part.ratings())); });
  return ratings;
}

TEST(Server, StreamsRecomputesAnswersAndSurvivesSigkill) {
  const TempDir folder;
  const Planted planted = Plant(EasyOptions());
  const auto answers = [](const ServerProcess& server) {
    std::string text;
    for (Words command : {Words{"clusters", "users"},
                          {"clusters", "items"},
                          {"blocks"},
                          {"predict", "u1", "i1"},
                          {"recommend", "u1"},
                          {"models", "list"}}) {
      command.insert(command.end(), {"--server", server.address(), "--format", "csv"});
      const Finished finished = Gingham(command);
      EXPECT_EQ(finished.status, 0) << finished.err;
      text += finished.out;
    }
    return text;
  };

  ServerProcess first(folder / "store", {"--recompute-every", "100ms"});
  const Client client(first.client_options());
  Upload(client, planted);
  ASSERT_TRUE(Eventually([&] {
    return client.Call(&Client::Admin::GetStatus, {}).model().ratings() == planted.ratings.size();
  }));
  EXPECT_EQ(client.Call(&Client::Queries::GetBlockMatrix, {}).blocks_size(), 16);
  const std::string before = answers(first);
  EXPECT_EQ(first.Signal(SIGKILL).status, 128 + SIGKILL);

  const ServerProcess second(folder / "store", {"--recompute-every", "0"});
  EXPECT_EQ(answers(second), before);
  RatingMap stored = Exported(Client(second.client_options()));
  ASSERT_EQ(stored.size(), planted.ratings.size());
  for (const Rating& rating : ListOf(planted.ratings))
    ASSERT_EQ((stored[{rating.ids.users, rating.ids.items}].value), rating.value);
}

TEST(Server, KillsAtRandomMomentsLoseNoAcknowledgedBatchAndShowNoPartialOne) {
  const TempDir folder;
  Random random(1);
  std::atomic<uint64_t> next = 0;
  std::mutex mutex;
  std::set<uint64_t> batches;  // Acknowledged, or found to have been stored.
  for (int round = 0; round <= Rounds(6); ++round) {
    ServerProcess server(folder / "store", {"--recompute-every", "20ms"});
    const Client client(server.client_options());
    const RatingMap stored = Exported(client);
    for (const auto& [pair, rating] : stored) batches.insert(std::stoull(pair.user.substr(1)));
    RatingMap expected;
    for (const uint64_t batch : batches) ApplyTo(expected, NumberedBatch(batch));
    ASSERT_TRUE(stored == expected) << "round " << round;

    const uint64_t first = next;
    const auto write = [&] {
      EXPECT_TRUE(Fails(
          [&] {
            while (true) {
              const uint64_t batch = next++;
              v1::PutRatingsRequest request;
              Fill(NumberedBatch(batch).ratings, *request.mutable_ratings());
              client.Call(&Client::Ratings::PutRatings, request);
              const std::lock_guard lock(mutex);
              batches.insert(batch);
            }
          },
          ErrorCode::kUnavailable));
    };
    const std::array<std::jthread, 4> writers = {std::jthread(write), std::jthread(write),
                                                 std::jthread(write), std::jthread(write)};
    EXPECT_TRUE(Eventually([&] { return next > first + writers.size(); }));  // One is acknowledged.
    std::this_thread::sleep_for(
        std::chrono::microseconds(random.Below(round % 10 == 0 ? 150'000 : 20'000)));
    server.Signal(SIGKILL);
  }
}

TEST(Server, SigtermEndsItWithIdleStreamsOpenAndARunUnderWay) {
  const TempDir folder;
  // This run would take minutes.
  ServerProcess server(folder / "store", {"--recompute-every", "10ms", "--method", "convex",
                                          "--solver", "dual-gradient", "--lambda", "1"});
  const Client client(server.client_options());
  Upload(client, Plant({.members = {1500, 1500}, .ratings_per_user = 10}));
  const std::array contexts = {client.NewContext(), client.NewContext()};
  const auto watcher = client.stub<Client::Queries>().WatchModels(contexts[0].get(), {});
  const auto stream = client.stub<Client::Ratings>().StreamRatings(contexts[1].get());
  ASSERT_TRUE(Eventually(
      [&] { return client.Call(&Client::Admin::GetStatus, {}).running().stage() == "convex"; }));
  const auto start = std::chrono::steady_clock::now();
  EXPECT_EQ(server.Signal(SIGTERM).status, 0);
  EXPECT_LT(std::chrono::steady_clock::now() - start, 5s);
}

TEST(Server, TokensWorkFromTheCommandLineAndNeverReachTheLog) {
  const TempDir folder;
  ServerProcess server(folder / "store",
                       {"--tokens-file", folder.Write("tokens", "write hush-0123456789abcdef\n"),
                        "--log-format", "json"});
  const auto rate = [&](const std::string& token) {
    return Gingham({"rate", "a", "x", "1", "--server", server.address(), "--token-file",
                    folder.Write("token", token)});
  };
  EXPECT_EQ(rate("hush-0123456789abcdef\n").status, 0);
  EXPECT_THAT(rate("hush-wrong").err, testing::HasSubstr("the token is not known"));
  const std::string log =
      server.Signal(SIGTERM).err + Gingham({"serve", "--data", folder / "other", "--tokens-file",
                                            folder.Write("bad", "hush-0123456789abcdef read\n")})
                                       .err;
  EXPECT_THAT(log, testing::AllOf(testing::HasSubstr(R"("level":"info","message":"stopping")"),
                                  testing::HasSubstr("line 1 of")));
  EXPECT_THAT(log, testing::Not(testing::HasSubstr("hush")));
}

}  // namespace
}  // namespace gingham
