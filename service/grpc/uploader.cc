#include "service/grpc/uploader.h"

#include "service/grpc/convert.h"
#include "service/grpc/status_codes.h"

namespace gingham {

template <typename Entry>
Uploader<Entry>::Uploader(const Client& client, size_t batch_size)
    : client_(client),
      batch_size_(batch_size),
      context_(client.NewContext()),
      stream_((client.stub<Client::Ratings>().*Stream::kOpen)(context_.get())),
      reader_([this] { ReadReplies(); }) {}

template <typename Entry>
Uploader<Entry>::~Uploader() {
  if (!reader_.joinable()) return;
  context_->TryCancel();
  reader_.join();
}

template <typename Entry>
void Uploader<Entry>::Add(const Entry& entry) {
  Fill(entry, *entries().Add());
  SendIfFull();
}

template <typename Entry>
void Uploader<Entry>::Add(const Message& message) {
  *entries().Add() = message;
  SendIfFull();
}

template <typename Entry>
void Uploader<Entry>::SendIfFull() {
  const Message& last = *entries().rbegin();
  // A batch must also fit in a Kafka record, which by default is a megabyte.
  constexpr size_t kMostBytes = 900'000;
  bytes_ += last.user().size() + last.item().size() + 32;
  if constexpr (std::is_same_v<Entry, Event>) {
    bytes_ += last.kind().size() + last.list_id().size() + 8;
    for (const std::string& tag : last.context()) bytes_ += tag.size() + 2;
  }
  if (!std::cmp_less(entries().size(), batch_size_) || bytes_ >= kMostBytes) Flush();
}

template <typename Entry>
void Uploader<Entry>::Flush() {
  if (entries().empty() || Send()) return;
  Finish();
  Fail(ErrorCode::kUnavailable, "the server ended the stream early");
}

template <typename Entry>
bool Uploader<Entry>::Send() {
  {
    const std::lock_guard lock(mutex_);
    if (failure_) return false;
    unanswered_.push_back(entries().size());
  }
  const bool sent = stream_->Write(batch_);
  batch_.Clear();
  bytes_ = 0;
  return sent;
}

template <typename Entry>
void Uploader<Entry>::Finish() {
  if (!reader_.joinable()) return;
  if (entries().size() > 0) Send();
  stream_->WritesDone();
  reader_.join();
  const grpc::Status status = stream_->Finish();
  if (failure_) throw Error(*failure_);
  client_.Check(status);
  if (!unanswered_.empty())
    Fail(ErrorCode::kUnavailable, "the server did not acknowledge every batch");
}

template <typename Entry>
void Uploader<Entry>::ReadReplies() {
  for (typename Stream::Reply reply; stream_->Read(&reply);) {
    const std::lock_guard lock(mutex_);
    if (unanswered_.empty()) continue;
    if (reply.error_code() == 0) {
      if (warning_.empty() && !reply.warning().empty())
        warning_ =
            fmt::format("in the batch after {} {}, {}", stored(), Stream::kNoun, reply.warning());
      stored_ += unanswered_.front();
    } else if (!failure_) {
      failure_.emplace(ToErrorCode(reply.error_code()), reply.error_message());
    }
    unanswered_.pop_front();
  }
}

template class Uploader<Rating>;
template class Uploader<Event>;

}  // namespace gingham
