#include "service/grpc/acknowledger.h"

namespace gingham {

Acknowledger::Acknowledger(std::function<void(std::future<Receipt>&)> reply)
    : reply_(std::move(reply)), thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Acknowledger::Add(std::future<Receipt> receipt) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return owed_.size() < kMostOwed; });
  owed_.push_back(std::move(receipt));
  changed_.notify_all();
}

void Acknowledger::Run(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !owed_.empty(); })) {
    std::future<Receipt> receipt = std::move(owed_.front());
    owed_.pop_front();
    changed_.notify_all();
    lock.unlock();
    reply_(receipt);
    lock.lock();
  }
}

}  // namespace gingham
