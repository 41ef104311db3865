#include "service/replica/pending_writes.h"

#include <random>

#include "core/base/random.h"

namespace gingham {

PendingWrites::PendingWrites()
    : next_(Mix(std::random_device()(), std::random_device()()) / 2 + 1) {}

PendingWrites::Handle PendingWrites::Issue() {
  const std::lock_guard lock(mutex_);
  Waiting& waiting = waiting_[next_];
  waiting.issued = std::chrono::steady_clock::now();
  return {next_++, waiting.promise.get_future()};
}

template <typename Change>
void PendingWrites::Update(uint64_t number, const Change& change) {
  const std::lock_guard lock(mutex_);
  const auto found = waiting_.find(number);
  if (found == waiting_.end()) return;
  Waiting& waiting = found->second;
  change(waiting);
  if (!waiting.delivered || !waiting.applied) return;
  waiting.promise.set_value(*waiting.applied);
  waiting_.erase(found);
}

void PendingWrites::Delivered(uint64_t number) {
  Update(number, [](Waiting& waiting) { waiting.delivered = true; });
}

void PendingWrites::Applied(uint64_t number, Receipt receipt) {
  Update(number, [&](Waiting& waiting) { waiting.applied = receipt; });
}

void PendingWrites::Refuse(uint64_t number, const Error& error) {
  const std::lock_guard lock(mutex_);
  if (auto found = waiting_.extract(number))
    found.mapped().promise.set_exception(std::make_exception_ptr(error));
}

void PendingWrites::Expire(std::chrono::seconds age, const Error& error) {
  const std::lock_guard lock(mutex_);
  while (!waiting_.empty() &&
         waiting_.begin()->second.issued + age <= std::chrono::steady_clock::now()) {
    waiting_.begin()->second.promise.set_exception(std::make_exception_ptr(error));
    waiting_.erase(waiting_.begin());
  }
}

}  // namespace gingham
