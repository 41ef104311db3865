#pragma once

#include <thread>

#include "storage/write/committer.h"

namespace gingham {

// Deletes the ratings and events that have grown too old, on its own thread if the options say so.
class Retention {
 public:
  Retention(const RowStore& rows, Committer& committer, const StoreOptions& options);

  // See Store::Expire.
  void Expire(int64_t before_ms, const std::stop_token& stop) const;

 private:
  const RowStore& rows_;
  Committer& committer_;
  std::jthread thread_;
};

}  // namespace gingham
