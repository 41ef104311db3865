#include "core/base/background.h"

#include <sched.h>
#include <sys/syscall.h>
#include <tbb/task_scheduler_observer.h>
#include <unistd.h>

#include "core/base/parallel.h"

namespace gingham {
namespace {

// What sched_setattr(2) takes. Debian 12's C library does not declare it.
struct SchedulingAttributes {
  uint32_t size = sizeof(SchedulingAttributes);
  uint32_t policy = 0;
  uint64_t flags = 0;
  int32_t nice = 0;
  uint32_t priority = 0;
  uint64_t slice_ns = 0;
  uint64_t deadline_ns = 0;
  uint64_t period_ns = 0;
};

thread_local bool in_background = false;

class Yielding : public tbb::task_scheduler_observer {
 public:
  Yielding() { observe(true); }
  ~Yielding() override { observe(false); }

  // At this niceness a thread still gets a tenth of a busy processor, so a run always ends. Since
  // Linux 6.12 it can also ask for short slices, so that a waking thread waits less for it.
  void on_scheduler_entry(bool /*is_worker*/) override {
    SchedulingAttributes attributes{.policy = SCHED_OTHER, .nice = 10, .slice_ns = 100'000};
    ::syscall(SYS_sched_setattr, 0, &attributes, 0);
    in_background = true;
  }
};

}  // namespace

void GiveWay() {
  if (in_background) ::sched_yield();
}

void RunInBackground(int threads, const std::function<void()>& work) {
  RunOnThreads(threads, [&] {
    const Yielding yielding;
    work();
  });
}

}  // namespace gingham
