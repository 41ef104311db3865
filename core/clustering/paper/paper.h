#pragma once

#include "core/base/monitor.h"
#include "core/clustering/options.h"
#include "core/clustering/partition.h"
#include "core/clustering/report.h"
#include "core/linalg/sparse.h"

namespace gingham {

struct PaperResult {
  CoPartition partitions;
  MethodReport report;
};

// Runs one of the methods of Xu et al. on a matrix of +1 and -1, then the majority vote. The
// options must have passed Validate and CheckSize, and the method is not kAuto.
PaperResult RunPaperMethod(const SparseMatrix& signs, const ClusterOptions& options,
                           Monitor& monitor);

}  // namespace gingham
