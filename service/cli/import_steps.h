#pragma once

#include <set>
#include <span>

#include "service/grpc/client.h"
#include "storage/write.h"

// What an import does beside sending its rows.

namespace gingham {

// Returns how many of the merges now hold. It warns of any whose old id is another user's already.
uint64_t SendMerges(const Client& client, std::span<const MergeUsers> merges);

// Notices a log whose ids for items are not the catalogue's, such as SKUs beside products' handles.
class RecordCheck {
 public:
  void Add(const std::string& item) {
    if (items_.size() < kEnough && ++rows_ < kMostRows) items_.insert(item);
  }

  // Call it only if the store has records.
  void WarnIfUnmatched(const Client& client) const;

 private:
  static constexpr size_t kEnough = 200;
  static constexpr size_t kMostRows = 20'000;

  std::set<std::string> items_;
  size_t rows_ = 0;
};

}  // namespace gingham
