#include "core/base/parallel.h"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <cmath>

#include "core/base/background.h"
#include "core/base/control_groups.h"

namespace gingham {
namespace {

#ifdef __SANITIZE_THREAD__
constexpr bool kSerial = true;
#else
constexpr bool kSerial = false;
#endif

}  // namespace

void ParallelFor(size_t size, size_t grain, const std::function<void(size_t, size_t)>& body) {
  const size_t ranges = (size + grain - 1) / grain;
  const auto run = [&](size_t range) {
    GiveWay();
    body(range * grain, std::min(size, (range + 1) * grain));
  };
  if (kSerial || ranges <= 1) {
    for (size_t range = 0; range < ranges; ++range) run(range);
    return;
  }
  // An isolated context keeps an enclosing loop's failure from cutting this one short, which
  // would return half-written results as if they were whole.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::parallel_for(size_t{0}, ranges, run, context);
}

void RunOnThreads(int threads, const std::function<void()>& work) {
  if (kSerial) {
    work();
    return;
  }
  if (threads == 0) threads = AvailableThreads();
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism,
                                  std::max(threads, AvailableThreads()));
  tbb::task_arena(threads).execute(work);
}

int AvailableThreads() {
  static const int kThreads = [] {
    const int processors = tbb::info::default_concurrency();
    // oneTBB does not read the quota.
    return std::min(processors, static_cast<int>(std::ceil(CpuQuota().value_or(processors))));
  }();
  return kThreads;
}

}  // namespace gingham
