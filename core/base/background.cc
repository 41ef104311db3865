#include "core/base/background.h"

#include <sys/resource.h>
#include <tbb/task_scheduler_observer.h>
#include <unistd.h>

#include "core/base/parallel.h"

namespace gingham {
namespace {

class Yielding : public tbb::task_scheduler_observer {
 public:
  Yielding() { observe(true); }
  ~Yielding() override { observe(false); }

  // At this niceness a thread still gets a tenth of a busy processor, so a run always ends.
  void on_scheduler_entry(bool /*is_worker*/) override {
    ::setpriority(PRIO_PROCESS, ::gettid(), 10);
  }
};

}  // namespace

void RunInBackground(int threads, const std::function<void()>& work) {
  RunOnThreads(threads, [&] {
    const Yielding yielding;
    work();
  });
}

}  // namespace gingham
