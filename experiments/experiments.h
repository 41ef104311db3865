#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/base/monitor.h"
#include "core/clustering/options.h"
#include "text/value.h"

// The figures of Xu et al., and their table of time against data. docs/methods.md shows them.

namespace gingham {

struct ExperimentOptions {
  bool quick = false;  // Small enough for a test.
  // The matrix size and the flip rate. If unset, each takes the paper's value.
  std::optional<size_t> size;
  std::optional<double> flip;
  uint64_t seed = 0;
  ConvexOptions convex;
};

struct ExperimentResult {
  std::vector<std::string> columns;
  std::vector<std::vector<Value>> rows;
  std::string svg;
};

ExperimentResult RunIncoherence(const ExperimentOptions& options, Monitor& monitor);
ExperimentResult RunConvexPhases(const ExperimentOptions& options, Monitor& monitor);
ExperimentResult RunSpectralPhases(const ExperimentOptions& options, Monitor& monitor);
ExperimentResult RunTradeoff(const ExperimentOptions& options, Monitor& monitor);

}  // namespace gingham
