#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>
#include <thread>

#include "core/base/error.h"
#include "service/grpc/client.h"
#include "storage/write.h"

namespace gingham {

// The stream that takes entries of one type.
template <typename Entry>
struct UploadStream;

template <>
struct UploadStream<Rating> {
  using Message = v1::Rating;
  using Batch = v1::StreamRatingsRequest;
  using Reply = v1::StreamRatingsResponse;
  static constexpr auto kOpen = &Client::Ratings::StreamRatings;
  static auto& EntriesOf(Batch& batch) { return *batch.mutable_ratings(); }
  static constexpr std::string_view kNoun = "ratings";
};

template <>
struct UploadStream<Event> {
  using Message = v1::Event;
  using Batch = v1::StreamEventsRequest;
  using Reply = v1::StreamEventsResponse;
  static constexpr auto kOpen = &Client::Ratings::StreamEvents;
  static auto& EntriesOf(Batch& batch) { return *batch.mutable_events(); }
  static constexpr std::string_view kNoun = "events";
};

// Sends ratings or events over one stream, in batches, and counts those that are acknowledged.
template <typename Entry>
class Uploader {
 public:
  using Stream = UploadStream<Entry>;
  using Message = typename Stream::Message;

  Uploader(const Client& client, size_t batch_size);

  // Without Finish, it abandons whatever has not been acknowledged.
  ~Uploader();

  // Throws once a batch has failed or the stream has broken.
  void Add(const Entry& entry);
  void Add(const Message& message);

  // Sends what has been added, without waiting for a full batch. Throws as Add does.
  void Flush();
  // Sends the rest and waits for every acknowledgement. Throws the first failure.
  void Finish();

  uint64_t stored() const { return stored_; }

  // The server's first warning, or empty. Call it after Finish.
  const std::string& warning() const { return warning_; }

 private:
  auto& entries() { return Stream::EntriesOf(batch_); }
  void SendIfFull();
  bool Send();
  void ReadReplies();

  const Client& client_;
  size_t batch_size_;
  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::ClientReaderWriter<typename Stream::Batch, typename Stream::Reply>> stream_;
  typename Stream::Batch batch_;
  size_t bytes_ = 0;  // An upper bound on the batch's serialised size.
  std::atomic<uint64_t> stored_ = 0;

  std::mutex mutex_;
  std::deque<int> unanswered_;  // The sizes of the batches sent.
  std::optional<Error> failure_;
  std::string warning_;
  std::thread reader_;
};

}  // namespace gingham
