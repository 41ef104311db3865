#include "core/base/error.h"
#include "gingham/v1/query_service.grpc.pb.h"
#include "service/grpc/convert.h"
#include "service/grpc/gate.h"
#include "service/grpc/member_exports.h"
#include "service/grpc/work_queue.h"
#include "storage/scenarios.h"

namespace gingham {
namespace {

using grpc::ServerContext;

using grpc::CallbackServerContext;
using grpc::ServerUnaryReactor;

constexpr size_t kMostBatchesWaiting = 256;

// These calls use gRPC's callback API, because a lookup usually takes microseconds, which is less
// than handing it to another thread would.
using WithQuickLookups = v1::QueryService::WithCallbackMethod_Predict<
    v1::QueryService::WithCallbackMethod_GetUserClusters<
        v1::QueryService::WithCallbackMethod_GetItemClusters<v1::QueryService::Service>>>;

class QueryService final : public WithQuickLookups {
 public:
  QueryService(Engine& engine, Gate& gate) : engine_(engine), gate_(gate) {}

  ServerUnaryReactor* GetUserClusters(CallbackServerContext* context,
                                      const v1::GetUserClustersRequest* request,
                                      v1::GetUserClustersResponse* response) override {
    return Lookup(context, __func__, request->users_size(), response, [=](const Queries& queries) {
      const std::vector<std::string> users = ToVector(request->users());
      Fill(request->mix() ? queries.WithMixes(users) : queries.Memberships(Side::kUsers, users),
           *response->mutable_memberships());
    });
  }

  ServerUnaryReactor* GetItemClusters(CallbackServerContext* context,
                                      const v1::GetItemClustersRequest* request,
                                      v1::GetItemClustersResponse* response) override {
    return Lookup(context, __func__, request->items_size(), response, [=](const Queries& queries) {
      Fill(queries.Memberships(Side::kItems, ToVector(request->items())),
           *response->mutable_memberships());
    });
  }

  grpc::Status ListClusters(ServerContext* context, const v1::ListClustersRequest* request,
                            v1::ListClustersResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      Fill(queries.Clusters(ToSide(request->side()), TierOf(*request)),
           *response->mutable_clusters());
    });
  }

  grpc::Status ListClusterMembers(ServerContext* context,
                                  const v1::ListClusterMembersRequest* request,
                                  v1::ListClusterMembersResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      const Page<Membership> page = queries.Members(ToSide(request->side()), WithinOf(*request),
                                                    {request->page_size(), request->page_token()});
      Fill(page.entries, *response->mutable_memberships());
      response->set_next_page_token(page.next_token);
    });
  }

  grpc::Status GetBlockMatrix(ServerContext* context, const v1::GetBlockMatrixRequest* request,
                              v1::GetBlockMatrixResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      Fill(queries.Blocks(TierOf(*request)), *response->mutable_blocks());
    });
  }

  ServerUnaryReactor* Predict(CallbackServerContext* context, const v1::PredictRequest* request,
                              v1::PredictResponse* response) override {
    return Lookup(context, __func__, request->pairs_size(), response, [=](const Queries& queries) {
      Fill(queries.Predict(ToPairs(request->pairs()), request->explain()),
           *response->mutable_predictions());
    });
  }

  grpc::Status Recommend(ServerContext* context, const v1::RecommendRequest* request,
                         v1::RecommendResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      ListQuery query = ToQuery(*request);
      query.ratings = ToItemRatings(request->ratings());
      SetList(queries.Recommend(query), *response, *response->mutable_items());
    });
  }

  grpc::Status Trending(ServerContext* context, const v1::TrendingRequest* request,
                        v1::TrendingResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      SetList(queries.Trending(WithinOf(*request), ToQuery(*request)), *response,
              *response->mutable_items());
    });
  }

  grpc::Status Rank(ServerContext* context, const v1::RankRequest* request,
                    v1::RankResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      const ListQuery query{.user = request->user(),
                            .ratings = ToItemRatings(request->ratings()),
                            .explain = request->explain(),
                            .include_records = request->include_records(),
                            .scenario = request->scenario(),
                            .exploration = ExplorationOf(*request),
                            .context = ToVector(request->context()),
                            .rules = RulesOf(*request),
                            .only_seen = request->only_seen()};
      SetList(queries.Rank(query, ToVector(request->items())), *response,
              *response->mutable_items());
    });
  }

  grpc::Status Together(ServerContext* context, const v1::TogetherRequest* request,
                        v1::TogetherResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      SetList(queries.Together(ToVector(request->items()), ToQuery(*request)), *response,
              *response->mutable_items());
    });
  }

  grpc::Status RecommendUsers(ServerContext* context, const v1::RecommendUsersRequest* request,
                              v1::RecommendUsersResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      SetList(queries.Audience(request->item(), request->count()), *response,
              *response->mutable_users());
    });
  }

  grpc::Status SimilarItems(ServerContext* context, const v1::SimilarItemsRequest* request,
                            v1::SimilarItemsResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      SetList(queries.SimilarItems(request->item(), ToQuery(*request)), *response,
              *response->mutable_items());
    });
  }

  grpc::Status SimilarUsers(ServerContext* context, const v1::SimilarUsersRequest* request,
                            v1::SimilarUsersResponse* response) override {
    return Answer(context, __func__, response, [&](const Queries& queries) {
      SetList(queries.SimilarUsers(request->user(), request->count()), *response,
              *response->mutable_users());
    });
  }

  grpc::Status GetReport(ServerContext* context, const v1::GetReportRequest* request,
                         v1::GetReportResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      ReportQuery query{.days = request->days()};
      if (request->has_scenario()) query.scenario = request->scenario();
      Fill(engine_.Report(query), *response->mutable_rows());
      Fill(engine_.Compare(query), *response->mutable_comparisons());
    });
  }

  grpc::Status ListScenarios(ServerContext* context, const v1::ListScenariosRequest* /*request*/,
                             v1::ListScenariosResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      const auto all = engine_.store().scenarios().all();
      for (const auto& [name, scenario] : *all) Fill(scenario, *response->add_scenarios());
    });
  }

  grpc::Status WatchModels(ServerContext* context, const v1::WatchModelsRequest* /*request*/,
                           grpc::ServerWriter<v1::WatchModelsResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kRead, [&] {
      uint64_t heard = std::max<uint64_t>(engine_.publisher().announced(), 1) - 1;
      writer->SendInitialMetadata();  // Tells the client that it will miss nothing from here on.
      while (StillWanted(context, engine_)) {
        const std::optional<Announcement> news = engine_.publisher().Await(heard, kPollInterval);
        if (!news) continue;
        heard = news->number;
        v1::WatchModelsResponse response;
        Fill(news->model, *response.mutable_model());
        response.set_moved_users(news->moved.users);
        response.set_moved_items(news->moved.items);
        if (!writer->Write(response)) return;
      }
    });
  }

  grpc::Status ExportLists(ServerContext* context, const v1::ExportListsRequest* request,
                           grpc::ServerWriter<v1::ExportListsResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kRead,
                        [&] { gingham::ExportLists(context, engine_, *request, *writer); });
  }

  grpc::Status ExportVectors(ServerContext* context, const v1::ExportVectorsRequest* request,
                             grpc::ServerWriter<v1::ExportVectorsResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kRead,
                        [&] { gingham::ExportVectors(context, engine_, *request, *writer); });
  }

 private:
  template <typename Response, typename Work>
  grpc::Status Answer(const grpc::ServerContextBase* context, std::string_view name,
                      Response* response, const Work& work) {
    constexpr bool kListsItems = requires { response->list_id(); };
    return gate_.Unary(context, name, kListsItems ? Role::kList : Role::kRead, [&] {
      const Queries queries = engine_.Ask([context] { return context->IsCancelled(); });
      response->set_model_version(queries.version());
      work(queries);
    });
  }

  // Answers a request for a few ids on gRPC's callback thread. A larger batch would hold up other
  // calls there, so it goes to a worker thread.
  template <typename Response, typename Work>
  ServerUnaryReactor* Lookup(CallbackServerContext* context, std::string_view name, int ids,
                             Response* response, const Work& work) {
    constexpr int kFew = 4;
    ServerUnaryReactor* reactor = context->DefaultReactor();
    const auto answer = [=, this] { reactor->Finish(Answer(context, name, response, work)); };
    try {
      if (ids > kFew) {
        gate_.Admit(context, Role::kRead);
        batches_.CheckRoom();
      }
      ids > kFew ? batches_.Force(WorkQueue::Task(answer)) : answer();
    } catch (const Error& refusal) {
      reactor->Finish(gate_.Conclude(name, Gate::Clock::now(), [&] { throw Error(refusal); }));
    }
    return reactor;
  }

  template <typename Response>
  static void SetList(const RankedList& list, Response& response, Repeated<v1::Scored>& entries) {
    Fill(list.entries, entries);
    if constexpr (requires { response.basis(); }) response.set_basis(ToProto(list.basis));
    if constexpr (requires { response.list_id(); }) {
      response.set_list_id(list.list_id);
      response.set_variant(list.variant);
    }
    if constexpr (requires { response.next_page_token(); })
      response.set_next_page_token(list.next_token);
  }

  Engine& engine_;
  Gate& gate_;
  WorkQueue batches_{8, kMostBatchesWaiting};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeQueryService(Engine& engine, Gate& gate) {
  return std::make_unique<QueryService>(engine, gate);
}

}  // namespace gingham
