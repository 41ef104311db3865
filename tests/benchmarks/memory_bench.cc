#include "service/engine/runs/memory.h"
#include "tests/benchmarks/bench.h"

namespace gingham {

Figures EstimateMemory(Arguments arguments) {
  const auto number = [&](size_t place) -> uint64_t { return std::stoull(arguments[place]); };
  const Totals totals{.ratings = number(2), .members = {number(3), number(4)}};
  const RunShape run{.clusters = {number(5), number(6)},
                     .timed = number(1) != 0,
                     .is_update = arguments[0] == "update"};
  return {{"bytes", static_cast<double>(MemoryForRun(totals, run))}};
}

}  // namespace gingham
