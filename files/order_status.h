#pragma once

#include "files/layout.h"

namespace gingham {

// The columns of a file of orders that say whether each was a sale in the end.
class OrderStatus {
 public:
  enum Outcome : uint8_t { kSold, kRefunded, kCancelled };

  // Without a flag, it takes the columns that have a usual name and an order's words.
  OrderStatus(const Sample& sample, const ColumnMap& map, const FileOptions& options);

  Outcome Of(const Record& record) const;

  bool empty() const { return words_.empty() && !cancelled_at_; }
  bool Uses(size_t position) const;

 private:
  std::vector<size_t> words_;
  std::optional<size_t> cancelled_at_;
};

}  // namespace gingham
