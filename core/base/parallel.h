#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

// Every parallel loop goes through this file. Work is cut into ranges that depend on its size
// alone and partial sums are added in order, so results are the same on any number of threads.
// Under ThreadSanitizer the loops are serial, because it reports false races inside oneTBB.

namespace gingham {

// Calls body(begin, end) on ranges of `grain` that cover [0, size), and rethrows what it throws.
void ParallelFor(size_t size, size_t grain, const std::function<void(size_t, size_t)>& body);

// Runs `work` with its parallel loops on `threads` threads; 0 means AvailableThreads().
void RunOnThreads(int threads, const std::function<void()>& work);

// The processors that this process may use, given its affinity and its container's CPU quota.
int AvailableThreads();

// Calls body(begin, end, sums) on ranges of at least `grain` rows, each adding to its own `width`
// zeros, and returns the totals.
template <typename Body>
std::vector<double> ParallelSums(size_t size, size_t grain, size_t width, const Body& body) {
  constexpr size_t kMostRanges = 64;
  grain = std::max(grain, (size + kMostRanges - 1) / kMostRanges);
  std::vector<std::vector<double>> parts((size + grain - 1) / grain);
  ParallelFor(size, grain, [&](size_t begin, size_t end) {
    std::vector<double>& part = parts[begin / grain];
    part.resize(width);
    body(begin, end, part.data());
  });
  std::vector<double> totals(width);
  for (const std::vector<double>& part : parts) {
    for (size_t i = 0; i < width; ++i) totals[i] += part[i];
  }
  return totals;
}

}  // namespace gingham
