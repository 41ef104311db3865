#include "service/grpc/work_queue.h"

#include "core/base/error.h"

namespace gingham {

WorkQueue::WorkQueue(int threads, size_t capacity) : capacity_(capacity) {
  for (int i = 0; i < threads; ++i)
    threads_.emplace_back([this](const std::stop_token& stop) { Run(stop); });
}

void WorkQueue::Add(Task task) {
  {
    std::unique_lock lock(mutex_);
    taken_.wait(lock, [&] { return tasks_.size() < capacity_; });
  }
  Force(std::move(task));
}

void WorkQueue::CheckRoom() {
  const std::lock_guard lock(mutex_);
  if (tasks_.size() >= capacity_)
    Fail(ErrorCode::kResourceExhausted, "{} such calls are already waiting; try again shortly",
         capacity_);
}

void WorkQueue::Force(Task task) {
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  added_.notify_one();
}

void WorkQueue::Run(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (added_.wait(lock, stop, [&] { return !tasks_.empty(); })) {
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    taken_.notify_one();
    task();
    lock.lock();
  }
}

}  // namespace gingham
