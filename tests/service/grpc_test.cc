#include <set>

#include "service/engine/limits.h"
#include "service/grpc/client.h"
#include "service/grpc/convert.h"
#include "service/grpc/server.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/network/process.h"

namespace gingham {
namespace {

using testing::HasSubstr;

class GrpcTest : public EngineFixture {
 protected:
  void Serve(const Access& access = {}) {
    server_ =
        std::make_unique<GrpcServer>(*engine_, ServerOptions{Address{"127.0.0.1", 0}, access});
    client_options_.server.port = server_->port();
    client_ = std::make_unique<Client>(client_options_);
  }

  struct RawReply {
    grpc::StatusCode code = grpc::UNKNOWN;
    std::string bytes;
  };

  // Sends one message to any method, and takes the first reply.
  RawReply CallRaw(const std::string& method, const std::string& bytes,
                   const std::string& token = "") const {
    grpc::ClientContext context;
    if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
    const auto channel = OpenChannel(client_options_);
    const grpc::internal::RpcMethod rpc(method.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING);
    const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream(
        grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
            channel.get(), rpc, &context));
    const grpc::Slice slice(bytes);
    stream->WriteLast(grpc::ByteBuffer(&slice, 1), {});
    grpc::ByteBuffer reply;
    grpc::Slice whole;
    if (!stream->Read(&reply)) return {stream->Finish().error_code()};
    context.TryCancel();
    stream->Finish();
    if (!reply.DumpToSingleSlice(&whole).ok()) return {grpc::OK};
    return {grpc::OK, {whole.begin(), whole.end()}};
  }

  ClientOptions client_options_;
  std::unique_ptr<GrpcServer> server_;
  std::unique_ptr<Client> client_;
};

template <typename Request>
Request BatchOf(const std::vector<Rating>& ratings) {
  Request request;
  Fill(ratings, *request.mutable_ratings());
  return request;
}

TEST_F(GrpcTest, AStreamAcknowledgesEachBatchInOrderAndOutlivesBadOnes) {
  Serve();
  auto no_value = BatchOf<v1::StreamRatingsRequest>({{{"b", "x"}, 1}, {{"b", "y"}, 1}});
  no_value.mutable_ratings(1)->clear_value();
  const auto context = client_->NewContext();
  const auto stream = client_->stub<Client::Ratings>().StreamRatings(context.get());
  for (const auto& batch : {BatchOf<v1::StreamRatingsRequest>({{{"a", "x"}, 0}, {{"a", "y"}, 1}}),
                            no_value, BatchOf<v1::StreamRatingsRequest>({{{"\xff", "x"}, 1}}),
                            BatchOf<v1::StreamRatingsRequest>({{{"c", "x"}, 1}})}) {
    ASSERT_TRUE(stream->Write(batch));
  }
  stream->WritesDone();
  std::vector<v1::StreamRatingsResponse> replies;
  for (v1::StreamRatingsResponse reply; stream->Read(&reply);) replies.push_back(reply);
  EXPECT_TRUE(stream->Finish().ok());
  ASSERT_EQ(replies.size(), 4);
  EXPECT_EQ(replies[0].sequence(), 2);
  EXPECT_EQ(replies[1].error_code(), grpc::INVALID_ARGUMENT);
  EXPECT_THAT(replies[1].error_message(), HasSubstr("ratings[1].value"));
  EXPECT_THAT(replies[2].error_message(), HasSubstr("UTF-8"));
  EXPECT_EQ(replies[3].sequence(), 3);
}

TEST_F(GrpcTest, ServesHealthAndReflectionAndKeepsItsPortToItself) {
  Serve();
  EXPECT_EQ(CallRaw("/grpc.health.v1.Health/Check", "").bytes, "\x08\x01");
  EXPECT_THAT(
      CallRaw("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", "\x3a\x01*").bytes,
      HasSubstr("gingham.v1.QueryService"));
  EXPECT_TRUE(Fails([&] { const GrpcServer second(*engine_, {client_options_.server}); },
                    ErrorCode::kUnavailable, "cannot listen"));
}

TEST_F(GrpcTest, EachCallNeedsItsRole) {
  Train();
  const std::array<std::string, 3> tokens = {"reader-token-0123456789", "writer-token-0123456789",
                                             "admin-token-0123456789"};
  const std::string app = "app-token-0123456789";
  const std::set<std::string> for_apps = {"Recommend",    "Trending",          "Rank",
                                          "Together",     "SimilarItems",      "GetTitles",
                                          "RecordEvents", "RecordImpressions", "StreamEvents"};
  Serve({.tokens = Tokens::Load(folder_.Write("tokens", "# roles\nread " + tokens[0] +
                                                            "\r\nwrite " + tokens[1] + "\nadmin " +
                                                            tokens[2] + "\napp " + app))});
  int calls = 0;
  for (const char* name : {"gingham.v1.RatingService", "gingham.v1.CatalogService",
                           "gingham.v1.QueryService", "gingham.v1.AdminService"}) {
    const auto* service =
        google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(name);
    for (int i = 0; i < service->method_count(); ++i, ++calls) {
      const std::string method = service->method(i)->name();
      const std::string path = "/" + service->full_name() + "/" + method;
      size_t needed = method.starts_with("Put") || method.starts_with("Stream") ||
                              method.starts_with("Record") || method.starts_with("Delete") ||
                              method == "MergeUsers"
                          ? 1
                          : 0;
      if (service->name() == "AdminService" && method != "GetStatus" && method != "ListModels")
        needed = 2;
      EXPECT_EQ(CallRaw(path, "").code, grpc::UNAUTHENTICATED) << path;
      EXPECT_EQ(CallRaw(path, "", "an-unknown-token-0123456789").code, grpc::UNAUTHENTICATED)
          << path;
      EXPECT_EQ(CallRaw(path, "", app).code != grpc::PERMISSION_DENIED, for_apps.contains(method))
          << path;
      for (size_t role = 0; role < tokens.size(); ++role) {
        const grpc::StatusCode code = CallRaw(path, "", tokens[role]).code;
        EXPECT_EQ(code == grpc::PERMISSION_DENIED, role < needed) << path << " as role " << role;
        EXPECT_THAT(code, testing::AnyOf(grpc::OK, grpc::PERMISSION_DENIED, grpc::INVALID_ARGUMENT,
                                         grpc::NOT_FOUND))
            << path;
      }
    }
  }
  EXPECT_EQ(calls, 52);
}

TEST_F(GrpcTest, TlsAndMutualTlsKeepOutWhatTheyShould) {
  for (const char* name : {"server", "client", "stranger"}) MakeCertificate(folder_, name);
  const auto reaches = [&](const std::string& ca, const std::string& identity) {
    ClientOptions options = client_options_;
    if (!ca.empty()) options.ca = folder_ / (ca + ".pem");
    if (!identity.empty()) options.certificate = folder_ / (identity + ".pem");
    if (!identity.empty()) options.key = folder_ / (identity + ".key");
    return !Fails([&] { Client(options).Call(&Client::Admin::GetStatus, {}); },
                  ErrorCode::kUnavailable);
  };
  Serve({{folder_ / "server.pem", folder_ / "server.key"}});
  EXPECT_TRUE(reaches("server", ""));
  EXPECT_FALSE(reaches("", ""));
  EXPECT_FALSE(reaches("stranger", ""));
  server_.reset();
  Reopen();
  Serve({{folder_ / "server.pem", folder_ / "server.key", folder_ / "client.pem"}});
  EXPECT_TRUE(reaches("server", "client"));
  EXPECT_FALSE(reaches("server", ""));
  EXPECT_FALSE(reaches("server", "stranger"));
  EXPECT_TRUE(Fails(
      [&] {
        CheckAccess({{folder_ / "server.pem", folder_ / "client.key"}}, client_options_.server);
      },
      ErrorCode::kInvalidArgument, "client.key"));
}

TEST(Access, ATokenThatGrpcCouldNotCarryIsRefused) {
  const TempDir folder;
  EXPECT_TRUE(Fails([&] { Tokens::Load(folder.Write("tokens", "read sécret-0123456789abcdef")); },
                    ErrorCode::kInvalidArgument, "ASCII"));
}

TEST(Access, ListeningBeyondLoopbackNeedsAuthenticationOrConsent) {
  for (const char* open : {"0.0.0.0:1", "[::]:1", "127.example.test:1"}) {
    EXPECT_TRUE(Fails([&] { CheckAccess({}, ParseAddress(open)); }, ErrorCode::kInvalidArgument,
                      "--insecure"));
    EXPECT_NO_THROW(CheckAccess({.insecure = true}, ParseAddress(open)));
  }
  for (const char* local : {"127.0.0.2:1", "[::1]:1", "localhost:1"})
    EXPECT_NO_THROW(CheckAccess({}, ParseAddress(local)));
}

TEST_F(GrpcTest, RequestsBeyondTheLimitsAreRefusedByName) {
  Train();
  Serve();
  const auto too_many =
      BatchOf<v1::PutRatingsRequest>(std::vector<Rating>(kLargestBatch + 1, {{"a", "x"}, 1}));
  EXPECT_TRUE(Fails([&] { client_->Call(&Client::Ratings::PutRatings, too_many); },
                    ErrorCode::kInvalidArgument, "limit is 10000"));
  v1::ListClusterMembersRequest page;
  EXPECT_TRUE(Fails([&] { client_->Call(&Client::Queries::ListClusterMembers, page); },
                    ErrorCode::kInvalidArgument, "side"));
  page.set_side(v1::SIDE_USERS);
  page.set_page_size(kLargestPage + 1);
  EXPECT_TRUE(Fails([&] { client_->Call(&Client::Queries::ListClusterMembers, page); },
                    ErrorCode::kInvalidArgument, "page_size"));
  v1::RecomputeRequest run;
  run.mutable_options()->set_item_clusters(257);
  EXPECT_TRUE(Fails([&] { client_->Read(&Client::Admin::Recompute, run, [](const auto&) {}); },
                    ErrorCode::kInvalidArgument, "item_clusters"));
}

TEST_F(GrpcTest, TheLargestRepliesFitADefaultClientAndAStalledOneDelaysNoOne) {
  std::vector<Rating> ratings;
  v1::GetItemClustersRequest lookup;
  v1::PredictRequest predict;
  for (size_t i = 0; i < kLargestBatch; ++i) {
    const std::string item = fmt::format("{:0256}", i);
    for (const char user : {'a', 'b', 'c'})
      ratings.push_back({{std::string(kLongestId, user), item}, static_cast<double>(i % 5)});
    lookup.add_items(item);
    v1::Pair& pair = *predict.add_pairs();
    pair.set_user("a");
    pair.set_item(item);
  }
  Put(ratings);
  Serve();
  const auto stalled_context = client_->NewContext();
  const auto stalled = client_->stub<Client::Ratings>().ExportRatings(stalled_context.get(), {});

  Recompute({{Method::kSpectral, {1, 2}}});
  EXPECT_EQ(client_->Call(&Client::Queries::GetItemClusters, lookup).memberships_size(),
            kLargestBatch);
  predict.set_explain(true);
  EXPECT_EQ(client_->Call(&Client::Queries::Predict, predict).predictions_size(), kLargestBatch);
  v1::ListRatingsRequest list;
  list.set_user(ratings[0].ids.users);
  list.set_page_size(kLargestPage);
  size_t count = 0;
  client_->ForEachPage(&Client::Ratings::ListRatings, list,
                       [&](const auto& page) { count += page.ratings_size(); });
  client_->Read(&Client::Ratings::ExportRatings, {},
                [&](const auto& part) { count += part.ratings_size(); });
  EXPECT_EQ(count, 4 * kLargestBatch);
  EXPECT_EQ(client_->ImportModel(client_->ExportModel(0)).version(), 2);
  stalled_context->TryCancel();
}

TEST_F(GrpcTest, WatchersHearOfEachVersionAndTheirNumberIsLimited) {
  Train();
  Serve();
  std::vector<std::unique_ptr<grpc::ClientContext>> contexts;
  std::vector<std::unique_ptr<grpc::ClientReader<v1::WatchModelsResponse>>> watchers;
  v1::WatchModelsResponse news;
  for (int i = 0; i < kMostStreams; ++i) {
    watchers.push_back(client_->stub<Client::Queries>().WatchModels(
        contexts.emplace_back(client_->NewContext()).get(), {}));
    ASSERT_TRUE(watchers.back()->Read(&news));
    ASSERT_EQ(news.model().version(), 1);
  }
  EXPECT_TRUE(Fails([&] { client_->Read(&Client::Queries::WatchModels, {}, [](const auto&) {}); },
                    ErrorCode::kResourceExhausted, "256 open streams"));
  EXPECT_EQ(client_->Call(&Client::Queries::GetBlockMatrix, {}).blocks_size(), 16);

  Recompute({{Method::kSpectral, {2, 4}}});
  engine_->publisher().Activate(1);
  for (const uint64_t version : {2, 1}) {
    ASSERT_TRUE(watchers[0]->Read(&news));
    EXPECT_EQ(news.model().version(), version);
    EXPECT_GE(news.moved_users(), 80);
  }
  for (const auto& context : contexts) context->TryCancel();
}

}  // namespace
}  // namespace gingham
