#include <fmt/core.h>

#include <vector>

#include "service/grpc/server.h"
#include "tests/benchmarks/bench.h"

// Runs one benchmark, and prints a line of NAME VALUE for each figure.
int main(int argc, char** argv) try {
  gingham::PrepareGrpc();
  const std::map<std::string, gingham::Figures (*)(gingham::Arguments)> benchmarks = {
      {"kernel", gingham::BenchKernel},       {"top", gingham::BenchTopItems},
      {"rocksdb", gingham::BenchBareRocksDb}, {"ingest", gingham::BenchIngest},
      {"calls", gingham::BenchCalls},         {"events", gingham::BenchEventIngest},
      {"latency", gingham::BenchLatency},     {"estimate", gingham::EstimateMemory}};
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto run = benchmarks.at(words.at(0));
  for (const auto& [name, value] : run(std::span(words).subspan(1)))
    fmt::print("{} {}\n", name, value);
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "gingham_bench: {}\n", error.what());
  return 1;
}
