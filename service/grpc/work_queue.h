#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace gingham {

// Runs tasks on its own threads. With one thread, they run in the order added. The destructor
// finishes the tasks that are still queued.
class WorkQueue {
 public:
  using Task = std::packaged_task<void()>;

  WorkQueue(int threads, size_t capacity);

  // Waits while the queue is full.
  void Add(Task task);

  // Throws kResourceExhausted if the queue is full. A caller that must not block calls this and
  // then Force.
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
