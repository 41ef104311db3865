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

// Sends ratings over one stream, in batches, and counts those that are acknowledged.
class Uploader {
 public:
  Uploader(const Client& client, size_t batch_size);

  // Without Finish, it abandons whatever has not been acknowledged.
  ~Uploader();

  // Throws once a batch has failed or the stream has broken.
  void Add(const Rating& rating);

  // Sends the rest and waits for every acknowledgement. Throws the first failure.
  void Finish();

  uint64_t stored() const { return stored_; }

  // The server's first warning, or empty. Call it after Finish.
  const std::string& warning() const { return warning_; }

 private:
  bool Send();
  void ReadReplies();

  const Client& client_;
  size_t batch_size_;
  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamRatingsRequest, v1::StreamRatingsResponse>>
      stream_;
  v1::StreamRatingsRequest batch_;
  size_t bytes_ = 0;  // A little more than the batch takes.
  std::atomic<uint64_t> stored_ = 0;

  std::mutex mutex_;
  std::deque<int> unanswered_;  // The sizes of the batches sent.
  std::optional<Error> failure_;
  std::string warning_;
  std::thread reader_;
};

}  // namespace gingham
