#include "storage/dictionary.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <atomic>
#include <deque>
#include <mutex>
#include <shared_mutex>

#include "core/base/random.h"
#include "storage/rows/stable_array.h"

namespace gingham {

struct Dictionary::State {
  mutable std::shared_mutex mutex;
  absl::flat_hash_map<std::string, uint32_t> numbers;
  std::deque<std::string> ids;
  absl::flat_hash_set<uint64_t> erased;
  // These two are read without the lock.
  StableArray<uint64_t> hashes;
  std::atomic<uint32_t> size = 0;
};

Dictionary::Dictionary() : state_(std::make_unique<State>()) {}
Dictionary::~Dictionary() = default;

std::optional<uint32_t> Dictionary::Find(std::string_view id) const {
  const std::shared_lock lock(state_->mutex);
  return FindAsWriter(id);
}

std::string Dictionary::IdOf(uint32_t number) const {
  const std::shared_lock lock(state_->mutex);
  return state_->ids[number];
}

std::vector<std::string> Dictionary::Ids(uint32_t count) const {
  std::vector<std::string> ids(count);
  // Taking the lock for each lets new ids in meanwhile.
  for (uint32_t number = 0; number < count; ++number) ids[number] = IdOf(number);
  return ids;
}

uint64_t Dictionary::HashOf(uint32_t number) const { return *state_->hashes.Find(number); }

bool Dictionary::WasErased(std::string_view id) const {
  const std::shared_lock lock(state_->mutex);
  return !state_->erased.empty() && state_->erased.contains(HashBytes(id));
}

bool Dictionary::WasErasedSince(std::string_view id, uint32_t first) const {
  return WasErased(id) && Find(id).value_or(first) >= first;
}

uint32_t Dictionary::size() const { return state_->size; }

std::optional<uint32_t> Dictionary::FindAsWriter(std::string_view id) const {
  const auto found = state_->numbers.find(absl::string_view(id.data(), id.size()));
  if (found == state_->numbers.end()) return std::nullopt;
  return found->second;
}

void Dictionary::Prefetch(std::string_view id) const {
  state_->numbers.prefetch(absl::string_view(id.data(), id.size()));
}

void Dictionary::Add(std::string_view id) {
  const uint32_t number = size();
  state_->hashes.At(number) = HashBytes(id);
  const std::unique_lock lock(state_->mutex);
  state_->ids.emplace_back(id);
  state_->numbers.emplace(state_->ids.back(), number);
  state_->size = number + 1;
}

void Dictionary::AddErased(uint64_t hash) {
  state_->hashes.At(size()) = hash;
  const std::unique_lock lock(state_->mutex);
  state_->ids.emplace_back();
  state_->erased.insert(hash);
  ++state_->size;
}

void Dictionary::Erase(uint32_t number) {
  const std::unique_lock lock(state_->mutex);
  state_->numbers.erase(state_->ids[number]);
  state_->ids[number] = {};
  state_->erased.insert(HashOf(number));
}

}  // namespace gingham
