#include "gingham/v1/rating_service.grpc.pb.h"
#include "service/engine/limits.h"
#include "service/engine/lookups/item_lookups.h"
#include "service/engine/lookups/rating_lists.h"
#include "service/grpc/convert.h"
#include "service/grpc/gate.h"
#include "service/grpc/status_codes.h"
#include "service/grpc/work_queue.h"
#include "storage/user_tags.h"

namespace gingham {
namespace {

using grpc::ServerContext;

constexpr size_t kBatchesAhead = 16;
constexpr size_t kMostPutsWaiting = 4096;

// Batches are read as bytes. Read as messages, one that does not parse would look like the end of
// the stream, and the client would be told that all went well.
template <typename Reply>
using RawStream = grpc::ServerReaderWriter<Reply, grpc::ByteBuffer>;

template <typename Batch>
auto WriteOf(const Batch& batch) {
  if constexpr (requires { batch.events(); }) {
    return ToWrite(batch.events(), batch.request_id());
  } else if constexpr (requires { batch.list_id(); }) {
    return ToWrite(batch);
  } else {
    return ToWrite(batch.ratings());
  }
}

template <typename Batch>
constexpr Role kRoleFor = requires(Batch batch) { batch.ratings(); } ? Role::kWrite : Role::kRecord;

// Returns the future from `submit`. If `submit` throws, returns a future that holds the exception.
template <typename Submit>
std::future<Receipt> Attempt(const Submit& submit) try {
  return submit();
} catch (const std::exception&) {
  std::promise<Receipt> failed;
  failed.set_exception(std::current_exception());
  return failed.get_future();
}

using WithQuickWrites = v1::RatingService::WithCallbackMethod_PutRatings<
    v1::RatingService::WithCallbackMethod_RecordEvents<
        v1::RatingService::WithCallbackMethod_RecordImpressions<v1::RatingService::Service>>>;

class RatingService final : public WithQuickWrites {
 public:
  RatingService(Engine& engine, Gate& gate) : engine_(engine), gate_(gate) {
    ServeStream<v1::StreamRatingsRequest, v1::StreamRatingsResponse>("StreamRatings");
    ServeStream<v1::StreamEventsRequest, v1::StreamEventsResponse>("StreamEvents");
  }

  grpc::ServerUnaryReactor* PutRatings(grpc::CallbackServerContext* context,
                                       const v1::PutRatingsRequest* request,
                                       v1::PutRatingsResponse* response) override {
    return Put(context, __func__, *request, response);
  }

  grpc::ServerUnaryReactor* RecordEvents(grpc::CallbackServerContext* context,
                                         const v1::RecordEventsRequest* request,
                                         v1::RecordEventsResponse* response) override {
    return Put(context, __func__, *request, response);
  }

  grpc::ServerUnaryReactor* RecordImpressions(grpc::CallbackServerContext* context,
                                              const v1::RecordImpressionsRequest* request,
                                              v1::RecordImpressionsResponse* response) override {
    return Put(context, __func__, *request, response);
  }

  grpc::Status DeleteRatings(ServerContext* context, const v1::DeleteRatingsRequest* request,
                             v1::DeleteRatingsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kWrite, [&] {
      Delete(gingham::DeleteRatings{ToPairs(request->pairs())}, *response);
    });
  }

  grpc::Status DeleteUser(ServerContext* context, const v1::DeleteUserRequest* request,
                          v1::DeleteUserResponse* response) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { Delete(DeleteMember{Side::kUsers, request->user()}, *response); });
  }

  grpc::Status DeleteItem(ServerContext* context, const v1::DeleteItemRequest* request,
                          v1::DeleteItemResponse* response) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { Delete(DeleteMember{Side::kItems, request->item()}, *response); });
  }

  grpc::Status DeleteEvents(ServerContext* context, const v1::DeleteEventsRequest* request,
                            v1::DeleteEventsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { Delete(ToWrite(*request), *response); });
  }

  grpc::Status MergeUsers(ServerContext* context, const v1::MergeUsersRequest* request,
                          v1::MergeUsersResponse* response) override {
    return gate_.Unary(context, __func__, Role::kWrite, [&] {
      response->set_sequence(engine_.Submit(ToWrite(*request)).get().sequence);
    });
  }

  grpc::Status ListRatings(ServerContext* context, const v1::ListRatingsRequest* request,
                           v1::ListRatingsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      const View view = engine_.store().Latest();
      const Page<Rating> page = gingham::ListRatings(engine_.store(), view, request->user(),
                                                     {request->page_size(), request->page_token()});
      Fill(page.entries, *response->mutable_ratings());
      response->set_next_page_token(page.next_token);
      response->set_sequence(view.sequence());
    });
  }

  grpc::Status ListEvents(ServerContext* context, const v1::ListEventsRequest* request,
                          v1::ListEventsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      const View view = engine_.store().Latest();
      const Page<Event> page = gingham::ListEvents(engine_.store(), view, request->user(),
                                                   {request->page_size(), request->page_token()});
      Fill(page.entries, *response->mutable_events());
      SayWhatEventsHave(*response);
      response->set_next_page_token(page.next_token);
      response->set_sequence(view.sequence());
    });
  }

  grpc::Status ExportRatings(ServerContext* context, const v1::ExportRatingsRequest* /*request*/,
                             grpc::ServerWriter<v1::ExportRatingsResponse>* writer) override {
    return Export(context, __func__, gingham::ExportRatings,
                  &v1::ExportRatingsResponse::mutable_ratings, *writer);
  }

  grpc::Status ExportEvents(ServerContext* context, const v1::ExportEventsRequest* /*request*/,
                            grpc::ServerWriter<v1::ExportEventsResponse>* writer) override {
    return Export(context, __func__, gingham::ExportEvents,
                  &v1::ExportEventsResponse::mutable_events, *writer);
  }

  grpc::Status PutTitles(ServerContext* context, const v1::PutTitlesRequest* request,
                         v1::PutTitlesResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { engine_.Submit(ToWrite(request->titles())).get(); });
  }

  grpc::Status GetTitles(ServerContext* context, const v1::GetTitlesRequest* request,
                         v1::GetTitlesResponse* response) override {
    return gate_.Unary(context, __func__, Role::kList, [&] {
      for (std::string& title :
           gingham::GetTitles(engine_.store().catalog(), ToVector(request->items())))
        response->add_titles(std::move(title));
    });
  }

 private:
  void SayWhatEventsHave(auto& reply) const {
    reply.set_has_lists(!engine_.store().list_origins()->empty());
    reply.set_has_contexts(engine_.store().user_tags().has_contexts());
  }

  template <typename Response>
  void Delete(Write write, Response& response) {
    const Receipt receipt = engine_.Submit(std::move(write)).get();
    response.set_sequence(receipt.sequence);
    response.set_deleted(receipt.changes);
  }

  template <typename Read, typename Part, typename Entries>
  grpc::Status Export(ServerContext* context, std::string_view name, const Read& read,
                      Entries* (Part::*entries_of)(), grpc::ServerWriter<Part>& writer) {
    return gate_.Stream(context, name, Role::kRead, [&] {
      const View view = engine_.store().Latest();
      Part part;
      read(engine_.store(), view, [&](const auto& entries) {
        part.Clear();
        part.set_sequence(view.sequence());
        if constexpr (requires { part.has_lists(); }) SayWhatEventsHave(part);
        Fill(entries, *(part.*entries_of)());
        return StillWanted(context, engine_) && writer.Write(part);
      });
    });
  }

  template <typename Batch>
  std::future<Receipt> Submit(const Batch& batch, WhenBusy when_busy, std::string& warning) {
    auto write = WriteOf(batch);
    warning = engine_.WarnAbout(write);
    return engine_.Submit(std::move(write), when_busy);
  }

  // Submits a write without blocking a thread for it. One thread sends all of the replies, so
  // writes that shared a disk sync are answered together.
  template <typename Batch, typename Response>
  grpc::ServerUnaryReactor* Put(grpc::CallbackServerContext* context, std::string_view name,
                                const Batch& batch, Response* response) {
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    const auto start = Gate::Clock::now();
    std::future<Receipt> receipt = Attempt([&] {
      gate_.Admit(context, kRoleFor<Batch>);
      replies_.CheckRoom();
      return Submit(batch, WhenBusy::kRefuse, *response->mutable_warning());
    });
    const bool settled = receipt.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    WorkQueue::Task reply([=, this, receipt = std::move(receipt)]() mutable {
      reactor->Finish(
          gate_.Conclude(name, start, [&] { response->set_sequence(receipt.get().sequence); }));
    });
    settled ? reply() : replies_.Force(std::move(reply));
    return reactor;
  }

  template <typename Batch, typename Reply>
  void ServeStream(const char* name) {
    const auto serve = [name](RatingService* self, ServerContext* context,
                              RawStream<Reply>* stream) {
      return self->gate_.Stream(context, name, kRoleFor<Batch>,
                                [&] { self->TakeBatches<Batch>(stream); });
    };
    MarkMethodStreamed(
        Batch::descriptor()->file()->service(0)->FindMethodByName(name)->index(),
        new grpc::internal::BidiStreamingHandler<RatingService, grpc::ByteBuffer, Reply>(serve,
                                                                                         this));
  }

  template <typename Batch, typename Reply>
  void TakeBatches(RawStream<Reply>* stream) {
    // Later batches are read while earlier ones wait for the disk. A client that does not read its
    // replies fills this queue, which blocks only its own stream.
    WorkQueue replies(1, kBatchesAhead);
    Batch batch;
    for (grpc::ByteBuffer bytes; stream->Read(&bytes);) {
      std::string warning;
      std::future<Receipt> receipt = Attempt([&] {
        if (!grpc::SerializationTraits<Batch>::Deserialize(&bytes, &batch).ok())
          Fail(ErrorCode::kInvalidArgument, "the batch does not parse; is every id UTF-8?");
        return Submit(batch, WhenBusy::kWait, warning);
      });
      // A batch is parsed into the room of the last one, unless that was refused: it may be huge.
      if (receipt.wait_for(std::chrono::seconds(0)) == std::future_status::ready) batch = {};
      replies.Add(WorkQueue::Task([stream, warning, receipt = std::move(receipt)]() mutable {
        stream->Write(ReplyTo<Reply>(receipt, warning));
      }));
    }
  }

  template <typename Reply>
  static Reply ReplyTo(std::future<Receipt>& receipt, const std::string& warning) {
    Reply reply;
    try {
      reply.set_sequence(receipt.get().sequence);
      reply.set_warning(warning);
    } catch (const std::exception& error) {
      const grpc::Status status = ToStatus(error);
      reply.set_error_code(status.error_code());
      reply.set_error_message(status.error_message());
    }
    return reply;
  }

  Engine& engine_;
  Gate& gate_;
  WorkQueue replies_{1, kMostPutsWaiting};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRatingService(Engine& engine, Gate& gate) {
  return std::make_unique<RatingService>(engine, gate);
}

}  // namespace gingham
