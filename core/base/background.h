#pragma once

#include <functional>

namespace gingham {

// As RunOnThreads, but the threads give way to others that want a processor. That cannot be undone
// without privileges, so it holds from then on for the calling thread and for oneTBB's workers.
void RunInBackground(int threads, const std::function<void()>& work);

}  // namespace gingham
