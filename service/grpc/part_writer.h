#pragma once

#include <chrono>

#include "core/base/error.h"
#include "service/grpc/gate.h"

namespace gingham {

// Sends the entries of an export in parts, each of which fits in a reply and comes within about a
// second. Its calls throw kCancelled if the caller has gone.
template <typename Part, typename Entry>
class PartWriter {
 public:
  using Entries = google::protobuf::RepeatedPtrField<Entry>;

  PartWriter(const grpc::ServerContext* context, const Engine& engine,
             grpc::ServerWriter<Part>& writer, Entries* (Part::*entries)())
      : context_(context), engine_(engine), writer_(writer), entries_(*(part_.*entries)()) {}

  PartWriter(PartWriter&&) = delete;  // entries_ is within part_.

  // Its other fields go with every part.
  Part& part() { return part_; }

  void Add(Entry entry) {
    constexpr size_t kMostBytes = 1 << 20;
    const size_t bytes = entry.ByteSizeLong() + 4;
    if (!entries_.empty() && (bytes_ + bytes > kMostBytes || Gate::Clock::now() > due_)) Flush();
    bytes_ += bytes;
    entries_.Add(std::move(entry));
  }

  // Call it at the end.
  void Flush() {
    if (!StillWanted(context_, engine_) || !writer_.Write(part_))
      Fail(ErrorCode::kCancelled, "the caller has gone");
    entries_.Clear();
    bytes_ = 0;
    due_ = Gate::Clock::now() + kPatience;
  }

 private:
  static constexpr std::chrono::milliseconds kPatience{500};

  const grpc::ServerContext* context_;
  const Engine& engine_;
  grpc::ServerWriter<Part>& writer_;
  Part part_;
  Entries& entries_;
  size_t bytes_ = 0;
  Gate::Clock::time_point due_ = Gate::Clock::now() + kPatience;
};

}  // namespace gingham
