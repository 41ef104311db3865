#include "storage/write/recent_requests.h"

#include <utility>

#include "core/base/coding.h"

namespace gingham {
namespace {

constexpr std::string_view kCountKey = "requests";

std::string PlaceKey(uint64_t place) { return "request/" + NumberKey(place); }

}  // namespace

bool RecentRequests::Contains(uint64_t key) {
  if (!loaded_) Load();
  return keys_.contains(key);
}

void RecentRequests::Load() {
  ring_.clear();
  database_.Scan(
      Table::kMeta, PlaceKey(0), PlaceKey(kept_),
      [&](std::string_view, std::string_view key) { ring_.push_back(NumberOfKey(key)); });
  keys_ = {ring_.begin(), ring_.end()};
  count_ = database_.GetNumber(kCountKey);
  loaded_ = true;
}

void RecentRequests::Write(std::span<const uint64_t> keys, Database::Batch& batch) const {
  uint64_t count = count_;
  for (const uint64_t key : keys) batch.PutNumber(PlaceKey(count++ % kept_), key);
  if (!keys.empty()) batch.PutNumber(kCountKey, count);
}

void RecentRequests::Remember(std::span<const uint64_t> keys) {
  for (const uint64_t key : keys) {
    const uint64_t place = count_++ % kept_;
    if (place < ring_.size()) {
      keys_.erase(std::exchange(ring_[place], key));
    } else {
      ring_.push_back(key);
    }
    keys_.insert(key);
  }
}

}  // namespace gingham
