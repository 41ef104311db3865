#pragma once

#include <array>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>

#include "core/fit/update.h"
#include "service/engine/runs/memory.h"
#include "service/engine/runs/publisher.h"
#include "storage/rating_counts.h"

namespace gingham {

enum class Outcome : uint8_t { kNone, kPublished, kUnchanged, kWithheld, kFailed };

using RunCounts = std::array<uint64_t, 5>;  // By Outcome.

struct RunRequest {
  FitOptions options;
  int threads = 0;  // 0 is every processor that the process may use.
  // A scheduled run gives way to a better serving model, and to an operator's choice.
  bool scheduled = false;
  // Whether its threads give way to others that want a processor.
  bool yields = false;
  // The bytes that the run may take. Unset is what the machine or container has left.
  std::optional<uint64_t> memory;
  bool full = false;  // Whether to fit everything, even if an update would do.
  UpdateRule update_rule;
};

struct RunResult {
  Outcome outcome = Outcome::kNone;
  std::string reason;                 // Why it was withheld or failed.
  std::optional<ModelSummary> model;  // If it was published or unchanged.
};

struct Progress {
  std::string stage;
  double fraction = 0;

  bool operator==(const Progress&) const = default;
};

// Turns the stored ratings into a serving model. A full run has these stages:
//
//   snapshot -> offsets -> interest -> taste -> spectral -> [convex] -> cleanup -> blend
//            -> sources -> ranker -> describe -> [members] -> check -> publish
//
// An update, after few changes, has only these:
//
//   snapshot -> members -> describe -> sources -> check -> publish
//
// A patch, after very few in a large store, has only snapshot, members and publish.
//
// Each stage divides its rows among the threads of one oneTBB arena. Publishing waits for the disk,
// so it runs outside that arena. Ingest and queries go on throughout.
class Pipeline {
 public:
  Pipeline(Store& store, RatingCounts& rating_counts, Publisher& publisher)
      : store_(store), rating_counts_(rating_counts), publisher_(publisher) {}

  // Waits for any run under way, and then runs on this thread. What it throws is also recorded, and
  // leaves the serving model as it was.
  RunResult Run(const RunRequest& request, const std::stop_token& stop);

  std::optional<Progress> running() const;
  RunResult last() const;
  RunCounts counts() const;

 private:
  RunResult RunStages(const RunRequest& request, const std::stop_token& stop, Monitor& monitor);
  bool AllowsUpdate(const RunRequest& request, const LiveModel& serving, uint64_t sequence) const;
  // Nothing if the changes call for more.
  std::optional<ModelPatch> TryPatch(const RunRequest& request, const LiveModel& serving,
                                     Monitor& monitor) const;
  Model FitLatest(const RunRequest& request, const LiveModel* serving, const std::stop_token& stop,
                  Monitor& monitor);
  bool CoversKinds(const Model& model) const;
  // Nothing if a full run is needed after all.
  std::optional<Model> CheckedUpdate(const Model& previous, const View& view,
                                     Monitor& monitor) const;
  void CheckMemory(uint64_t available, const RunShape& run, const std::stop_token& stop);
  void Finish(const RunResult& result);

  Store& store_;
  RatingCounts& rating_counts_;
  Publisher& publisher_;
  std::mutex run_mutex_;

  mutable std::mutex mutex_;
  std::optional<Progress> running_;
  RunResult last_;
  RunCounts counts_{};
};

}  // namespace gingham
