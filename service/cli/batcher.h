#pragma once

#include <functional>
#include <utility>

#include "service/grpc/convert.h"
#include "storage/write_checks.h"

namespace gingham {

// Sends records or titles in calls that each fit in a Kafka record, and counts those acknowledged.
template <typename Request, typename Message>
class Batcher {
 public:
  Batcher(Repeated<Message>* (Request::*entries)(), std::function<void(const Request&)> send,
          uint64_t& stored)
      : entries_(*(request_.*entries)()), send_(std::move(send)), stored_(stored) {}

  void Add(const Message& message) {
    *entries_.Add() = message;
    bytes_ += message.ByteSizeLong() + 4;
    if (bytes_ > 900'000 || std::cmp_equal(entries_.size(), kLargestBatch)) Flush();
  }

  void Flush() {
    if (entries_.empty()) return;
    send_(request_);
    stored_ += entries_.size();
    entries_.Clear();
    bytes_ = 0;
  }

 private:
  Request request_;
  Repeated<Message>& entries_;
  std::function<void(const Request&)> send_;
  uint64_t& stored_;
  size_t bytes_ = 0;
};

}  // namespace gingham
