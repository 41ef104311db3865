#pragma once

#include <functional>

namespace gingham {

// As RunOnThreads, but the threads give way to others that want a processor. That cannot be undone
// without privileges, so it holds from then on for the calling thread and for oneTBB's workers.
void RunInBackground(int threads, const std::function<void()>& work);

// On a thread of RunInBackground, lets any waiting thread go first. Otherwise that one may have to
// wait for the scheduler's next tick, which is milliseconds away.
void GiveWay();

}  // namespace gingham
