#include <sys/resource.h>

#include "core/fit/fit.h"
#include "core/model/cluster_ids.h"
#include "core/model/load_ratings.h"
#include "distributed/mpi_team.h"
#include "service/cli/flags.h"
#include "service/cli/progress_line.h"
#include "service/cli/setters.h"
#include "service/cli/summaries.h"
#include "service/grpc/convert.h"
#include "storage/clock.h"
#include "storage/files.h"
#include "storage/models/model_codec.h"
#include "storage/stored_ratings.h"

namespace gingham {
namespace {

uint64_t PeakBytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return uint64_t{1024} * usage.ru_maxrss;
}

class RecomputeCommand : public Command {
 public:
  Syntax Describe() override {
    Syntax syntax{"Fit a model across MPI ranks, and write it to a file",
                  "mpirun -n 4 gingham-mpi recompute --data restored --output today.model"};
    syntax.Add("data", "DIR", "A store that nothing writes to, or each machine's copy of one",
               Into(directory_, ToText));
    syntax.Add("output", "FILE", "Where rank 0 writes the model", Into(output_, ToText));
    AddFitOptions(syntax, fit_, threads_);
    AddFormatOption(syntax, format_);
    return syntax;
  }

  int Run() override {
    if (directory_.empty() || output_.empty()) throw UsageError("--data and --output are needed");
    const FitOptions options = Overlay({}, fit_);
    BlamingUsage([&] { Validate(options); });
    const Method method = options.clustering.method;
    if ((method != Method::kAuto && method != Method::kSpectral) ||
        options.clustering.spectral.split_sample) {
      throw UsageError("only methods auto and spectral, without --split-sample, run across ranks");
    }

    MpiTeam team;
    Model model;
    RunOnThreads(threads_, [&] {
      ProgressLine progress;
      Monitor monitor = team.rank() == 0 ? progress.NewMonitor() : Monitor();
      model = FitShare(team, options, monitor);
    });
    // Only now is it certain that no rank has failed.
    const Summary costs = {{"ranks", team.size()},
                           {"rank_peak_bytes", team.Largest(PeakBytes())},
                           {"rank_sent_bytes", team.Largest(team.bytes_sent())}};
    if (team.rank() == 0) Finish(model, costs);
    MpiTeam::Finish();
    return 0;
  }

 private:
  Model FitShare(MpiTeam& team, const FitOptions& options, Monitor& monitor) const {
    // Ranks repeat the small dense steps, and must round them alike.
    if (!team.AllAgreeOn(HashBytes(kernels::InstructionSet()))) {
      Fail(ErrorCode::kFailedPrecondition,
           "the ranks' processors have different vector instructions; this one has {}",
           kernels::InstructionSet());
    }
    monitor.Enter("snapshot");
    Ratings ratings;
    {
      const Store store(directory_, {.read_only = true});
      const View view = store.Latest();
      if (!team.AllAgreeOn(
              Mix(Mix(Mix(view.sequence(), store.record_changes()), view.numbers(Side::kUsers)),
                  view.numbers(Side::kItems)))) {
        Fail(ErrorCode::kFailedPrecondition,
             "the ranks' stores do not hold the same ratings; give each a copy of one backup");
      }
      ratings =
          LoadRatings(StoredRatings(store, view, options.event_weights, monitor), monitor, &team);
    }
    Model model = Fit(std::move(ratings), options, nullptr, monitor);
    model.summary.stages = monitor.Times();
    return model;
  }

  void Finish(Model& model, const Summary& costs) const {
    for (const Tier tier : kTiers) {
      BySide<uint64_t> next_ids;
      AssignClusterIds(nullptr, next_ids, model, tier);
    }
    model.summary.created_ms = NowMs();
    WriteFileDurably(output_, EncodeModel(model));

    v1::RecomputeResult result;
    Fill({Outcome::kPublished, {}, model.summary}, result);
    Summary summary = SummarizeRun(result);
    std::erase_if(summary, [](const auto& entry) {
      return entry.first == "outcome" || entry.first == "version" ||
             entry.first.starts_with("moved_");
    });
    summary.insert(summary.end(), costs.begin(), costs.end());
    Print(format_, summary);
  }

  std::string directory_;
  std::string output_;
  v1::FitOptions fit_;
  int threads_ = 0;
  Format format_ = Format::kTable;
};

}  // namespace
}  // namespace gingham

int main(int argc, char** argv) {
  return gingham::RunCommandLine("gingham-mpi",
                                 {{"recompute", std::make_shared<gingham::RecomputeCommand>()}},
                                 {argv + 1, argv + argc});
}
