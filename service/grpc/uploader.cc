#include "service/grpc/uploader.h"

#include "service/grpc/convert.h"
#include "service/grpc/status_codes.h"

namespace gingham {

Uploader::Uploader(const Client& client, size_t batch_size)
    : client_(client),
      batch_size_(batch_size),
      context_(client.NewContext()),
      stream_(client.stub<Client::Ratings>().StreamRatings(context_.get())),
      reader_([this] { ReadReplies(); }) {}

Uploader::~Uploader() {
  if (!reader_.joinable()) return;
  context_->TryCancel();
  reader_.join();
}

void Uploader::Add(const Rating& rating) {
  Fill(rating, *batch_.add_ratings());
  // A batch must also fit in a Kafka record, which by default is a megabyte.
  constexpr size_t kMostBytes = 900'000;
  bytes_ += rating.ids.users.size() + rating.ids.items.size() + 32;
  if ((std::cmp_less(batch_.ratings_size(), batch_size_) && bytes_ < kMostBytes) || Send()) return;
  Finish();
  Fail(ErrorCode::kUnavailable, "the server ended the stream early");
}

bool Uploader::Send() {
  {
    const std::lock_guard lock(mutex_);
    if (failure_) return false;
    unanswered_.push_back(batch_.ratings_size());
  }
  const bool sent = stream_->Write(batch_);
  batch_.Clear();
  bytes_ = 0;
  return sent;
}

void Uploader::Finish() {
  if (!reader_.joinable()) return;
  if (batch_.ratings_size() > 0) Send();
  stream_->WritesDone();
  reader_.join();
  const grpc::Status status = stream_->Finish();
  if (failure_) throw Error(*failure_);
  client_.Check(status);
  if (!unanswered_.empty())
    Fail(ErrorCode::kUnavailable, "the server did not acknowledge every batch");
}

void Uploader::ReadReplies() {
  for (v1::StreamRatingsResponse reply; stream_->Read(&reply);) {
    const std::lock_guard lock(mutex_);
    if (unanswered_.empty()) continue;
    if (reply.error_code() == 0) {
      if (warning_.empty() && !reply.warning().empty())
        warning_ = fmt::format("in the batch after {} ratings, {}", stored(), reply.warning());
      stored_ += unanswered_.front();
    } else if (!failure_) {
      failure_.emplace(ToErrorCode(reply.error_code()), reply.error_message());
    }
    unanswered_.pop_front();
  }
}

}  // namespace gingham
