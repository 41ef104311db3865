#pragma once

#include <chrono>
#include <map>
#include <span>
#include <string>

// The parts of the benchmarks that must run in C++. speed.py drives them, and runs the peers.

namespace gingham {

using Arguments = std::span<const std::string>;
using Figures = std::map<std::string, double>;

// In fit_bench.cc. Each starts with USERS ITEMS PER_USER CLUSTERS VALUES SKEW, as generate has
// them.
Figures BenchKernel(Arguments arguments);
Figures BenchTopItems(Arguments arguments);

// In memory_bench.cc. RUN is full or update, and the clusters are the last model's, or 0.
Figures EstimateMemory(Arguments arguments);  // RUN TIMED RATINGS USERS ITEMS CLUSTERS CLUSTERS

// In load_bench.cc. Each but the first starts with the loopback port of a server.
Figures BenchBareRocksDb(Arguments arguments);  // DIR RATINGS USERS ITEMS
Figures BenchIngest(Arguments arguments);       // PORT RATINGS USERS ITEMS PER_SECOND SECONDS
Figures BenchEventIngest(Arguments arguments);  // The same.
Figures BenchCalls(Arguments arguments);        // PORT KIND CLIENTS SECONDS USERS ITEMS
Figures BenchLatency(Arguments arguments);      // PORT KIND PER_SECOND SECONDS USERS ITEMS

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace gingham
