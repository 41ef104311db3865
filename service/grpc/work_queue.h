#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace gingham {

// Runs tasks on its own threads, and with one thread in order. Destruction finishes those left.
class WorkQueue {
 public:
  using Task = std::packaged_task<void()>;

  WorkQueue(int threads, size_t capacity);

  // Waits while the queue is full.
  void Add(Task task);

  // Throws kResourceExhausted if it is full. A caller that must not wait asks this first.
  void CheckRoom();

  // Adds even to a full queue.
  void Force(Task task);

 private:
  void Run(const std::stop_token& stop);

  size_t capacity_;
  std::mutex mutex_;
  std::condition_variable_any added_;
  std::condition_variable taken_;
  std::deque<Task> tasks_;
  std::vector<std::jthread> threads_;
};

}  // namespace gingham
