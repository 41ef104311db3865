#include "gingham/v1/rating_service.grpc.pb.h"
#include "service/engine/limits.h"
#include "service/engine/rating_lists.h"
#include "service/grpc/convert.h"
#include "service/grpc/gate.h"
#include "service/grpc/status_codes.h"
#include "service/grpc/work_queue.h"

namespace gingham {
namespace {

using grpc::ServerContext;

constexpr size_t kBatchesAhead = 16;
constexpr size_t kMostPutsWaiting = 4096;

// Batches are read as bytes. Read as messages, one that does not parse would look like the end of
// the stream, and the client would be told that all went well.
using RawStream = grpc::ServerReaderWriter<v1::StreamRatingsResponse, grpc::ByteBuffer>;

// What `submit` returns, or what it throws in the same form.
template <typename Submit>
std::future<Receipt> Attempt(const Submit& submit) try {
  return submit();
} catch (const std::exception&) {
  std::promise<Receipt> failed;
  failed.set_exception(std::current_exception());
  return failed.get_future();
}

class RatingService final
    : public v1::RatingService::WithCallbackMethod_PutRatings<v1::RatingService::Service> {
 public:
  RatingService(Engine& engine, Gate& gate) : engine_(engine), gate_(gate) {
    const int index = v1::Rating::descriptor()
                          ->file()
                          ->pool()
                          ->FindMethodByName("gingham.v1.RatingService.StreamRatings")
                          ->index();
    MarkMethodStreamed(index,
                       new grpc::internal::BidiStreamingHandler<RatingService, grpc::ByteBuffer,
                                                                v1::StreamRatingsResponse>(
                           &RatingService::StreamRaw, this));
  }

  // No thread waits for each call, so a whole group's replies go out together after its sync.
  grpc::ServerUnaryReactor* PutRatings(grpc::CallbackServerContext* context,
                                       const v1::PutRatingsRequest* request,
                                       v1::PutRatingsResponse* response) override {
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    const auto start = Gate::Clock::now();
    std::future<Receipt> receipt = Attempt([&] {
      gate_.Admit(context, Role::kWrite);
      replies_.CheckRoom();
      gingham::PutRatings write = ToWrite(request->ratings());
      response->set_warning(engine_.CheckTimes(write));
      return engine_.Submit(std::move(write));
    });
    const bool settled = receipt.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    WorkQueue::Task reply([=, this, receipt = std::move(receipt)]() mutable {
      reactor->Finish(gate_.Conclude("PutRatings", start,
                                     [&] { response->set_sequence(receipt.get().sequence); }));
    });
    settled ? reply() : replies_.Force(std::move(reply));
    return reactor;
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

  grpc::Status ExportRatings(ServerContext* context, const v1::ExportRatingsRequest* /*request*/,
                             grpc::ServerWriter<v1::ExportRatingsResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kRead, [&] {
      const View view = engine_.store().Latest();
      v1::ExportRatingsResponse part;
      gingham::ExportRatings(engine_.store(), view, [&](const std::vector<Rating>& ratings) {
        part.Clear();
        part.set_sequence(view.sequence());
        Fill(ratings, *part.mutable_ratings());
        return StillWanted(context, engine_) && writer->Write(part);
      });
    });
  }

  grpc::Status PutTitles(ServerContext* context, const v1::PutTitlesRequest* request,
                         v1::PutTitlesResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { engine_.PutTitles(ToTitles(request->titles())); });
  }

  grpc::Status GetTitles(ServerContext* context, const v1::GetTitlesRequest* request,
                         v1::GetTitlesResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      for (std::string& title : engine_.GetTitles(ToVector(request->items())))
        response->add_titles(std::move(title));
    });
  }

 private:
  template <typename Response>
  void Delete(Write write, Response& response) {
    const Receipt receipt = engine_.Submit(std::move(write)).get();
    response.set_sequence(receipt.sequence);
    response.set_deleted(receipt.changes);
  }

  grpc::Status StreamRaw(ServerContext* context, RawStream* stream) {
    return gate_.Stream(context, "StreamRatings", Role::kWrite, [&] {
      // Later batches are read while earlier ones wait for the disk. A client that does not read
      // its replies fills this, and so slows itself alone.
      WorkQueue replies(1, kBatchesAhead);
      v1::StreamRatingsRequest batch;
      for (grpc::ByteBuffer bytes; stream->Read(&bytes);) {
        std::string warning;
        std::future<Receipt> receipt = Attempt([&] { return SubmitBatch(bytes, batch, warning); });
        if (std::cmp_greater(batch.ratings_size(), kLargestBatch)) batch = {};  // Frees it.
        replies.Add(WorkQueue::Task([stream, warning, receipt = std::move(receipt)]() mutable {
          stream->Write(ReplyTo(receipt, warning));
        }));
      }
    });
  }

  std::future<Receipt> SubmitBatch(grpc::ByteBuffer& bytes, v1::StreamRatingsRequest& batch,
                                   std::string& warning) {
    if (!grpc::SerializationTraits<v1::StreamRatingsRequest>::Deserialize(&bytes, &batch).ok()) {
      Fail(ErrorCode::kInvalidArgument, "the batch does not parse; is every id UTF-8?");
    }
    gingham::PutRatings write = ToWrite(batch.ratings());
    warning = engine_.CheckTimes(write);
    return engine_.Submit(std::move(write), WhenBusy::kWait);
  }

  static v1::StreamRatingsResponse ReplyTo(std::future<Receipt>& receipt,
                                           const std::string& warning) {
    v1::StreamRatingsResponse reply;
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
