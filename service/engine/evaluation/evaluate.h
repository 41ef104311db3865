#pragma once

#include "core/base/monitor.h"
#include "core/quality/metrics.h"
#include "service/engine/engine.h"
#include "service/engine/evaluation/split_log.h"

namespace gingham {

// An engine's figures beside those of three baselines, on the same held-out entries.
struct Evaluation {
  Quality model;
  Quality offsets;     // The mean plus user and item offsets, ranked by predicted rating.
  Quality popularity;  // Each item's mean rating and share of likes, ranked by number of likes.
  Quality trending;    // Ranked by recent likes. It predicts nothing, and needs times.
};

// Measures the answers of `engine`, which has no ratings yet and does not run by itself. It stores
// what the log's split keeps, runs, and asks about what is held out.
//
// With kReplay the held-out entries then arrive in order. Each is asked about just before it is
// stored, and the engine runs five times in all, fully or by an update as it sees fit. The last
// model is left serving.
Evaluation Evaluate(SplitLog log, double share, SplitRule rule, Engine& engine, Monitor& monitor);

}  // namespace gingham
