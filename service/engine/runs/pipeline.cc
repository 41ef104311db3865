#include "service/engine/runs/pipeline.h"

#include <thread>
#include <utility>

#include "core/base/background.h"
#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/fit/full_fit.h"
#include "core/fit/update.h"
#include "core/fit/update_check.h"
#include "core/model/comparison.h"
#include "service/engine/live/live_model.h"
#include "service/engine/profiles/sample.h"
#include "service/engine/runs/memory.h"
#include "service/engine/runs/patcher.h"
#include "storage/stored_ratings.h"
#include "text/log.h"

namespace gingham {

RunResult Pipeline::Run(const RunRequest& request, const std::stop_token& stop) {
  Monitor monitor(stop, [this](std::string_view stage, double fraction) {
    const std::lock_guard lock(mutex_);
    running_ = {std::string(stage), fraction};
  });
  std::unique_lock one_at_a_time(run_mutex_, std::defer_lock);
  while (!one_at_a_time.try_lock()) {
    monitor.Check();
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  try {
    RunResult result = RunStages(request, stop, monitor);
    Finish(result);
    return result;
  } catch (const std::exception& error) {
    Finish({Outcome::kFailed, error.what()});
    throw;
  }
}

RunResult Pipeline::RunStages(const RunRequest& request, const std::stop_token& stop,
                              Monitor& monitor) {
  const uint64_t announced = publisher_.announced();
  const std::shared_ptr<const LiveModel> serving = publisher_.Serving();
  const Model* previous = serving ? &serving->model() : nullptr;
  const uint64_t tag_changes = store_.record_changes();
  const std::optional<uint64_t> if_announced =
      request.scheduled ? std::optional(announced) : std::nullopt;
  const auto result_of = [](const std::optional<ModelSummary>& published) -> RunResult {
    if (published) return {Outcome::kPublished, {}, published};
    return {Outcome::kWithheld, "another model was activated or imported during the run"};
  };
  if (serving && serving->summary().tag_changes == tag_changes) {
    const ModelSummary& summary = serving->summary();
    if (summary.sequence == store_.sequence() && summary.options == request.options &&
        CoversKinds(*previous) && (!request.full || summary.updates == 0)) {
      store_.Sync();  // The model may be one whose publication failed.
      return {Outcome::kUnchanged, {}, summary};
    }
    if (std::optional<ModelPatch> patch = TryPatch(request, *serving, monitor)) {
      patch->summary.stages = monitor.Times();
      monitor.Enter("publish");
      return result_of(publisher_.Publish(*serving, std::move(*patch), if_announced));
    }
  }

  Model model;
  const auto run = request.yields ? RunInBackground : RunOnThreads;
  run(request.threads, [&] {
    model = FitLatest(request, serving.get(), stop, monitor);
    model.summary.tag_changes = tag_changes;
  });
  ReturnFreeMemory();

  monitor.Enter("check");
  CheckConsistent(model);
  // An update has had a check of its own, and only copies of the held-out losses.
  if (request.scheduled && previous != nullptr && model.summary.updates == 0) {
    if (const std::optional<std::string> why = WhyClearlyWorse(model, *previous)) {
      return {
          Outcome::kWithheld,
          fmt::format("the new model is clearly worse: {}; a recompute on request would publish it",
                      *why)};
    }
  }

  model.summary.stages = monitor.Times();
  monitor.Enter("publish");
  const std::optional<ModelSummary> published = publisher_.Publish(std::move(model), if_announced);
  if (!published) return result_of(published);
  if (!published->warning.empty() &&
      (previous == nullptr || previous->summary.warning != published->warning))
    LogWarning("{}", published->warning);
  // A server spares its first queries a wait. A large store's profiles last through the updates.
  const auto prepare = [&, live = publisher_.Serving()] {
    live->tables()->search().Prepare();
    if (published->updates == 0 && SampledShare(live->model()) < 1)
      live->profiles().Find(*live, store_, Side::kUsers, [] {});
  };
  if (request.yields) run(request.threads, prepare);
  return result_of(published);
}

bool Pipeline::AllowsUpdate(const RunRequest& request, const LiveModel& serving,
                            uint64_t sequence) const {
  return !request.full &&
         request.update_rule.Allows(serving.summary(), request.options, sequence) &&
         CoversKinds(serving.model());
}

std::optional<ModelPatch> Pipeline::TryPatch(const RunRequest& request, const LiveModel& serving,
                                             Monitor& monitor) const {
  monitor.Enter("snapshot");
  const View view = store_.Latest();
  if (!AllowsUpdate(request, serving, view.sequence()) ||
      !request.update_rule.AllowsPatch(serving.model(), view.sequence()))
    return std::nullopt;
  return MakePatch(serving, store_, view, monitor);
}

Model Pipeline::FitLatest(const RunRequest& request, const LiveModel* serving,
                          const std::stop_token& stop, Monitor& monitor) {
  const Model* previous = serving != nullptr ? &serving->model() : nullptr;
  monitor.Enter("snapshot");
  RunShape run{request.options.clustering.clusters, request.options.clustering.method};
  for (const Side side : kSides) {
    if (run.clusters[side] == 0 && previous != nullptr)
      run.clusters[side] = previous->summary.shape.clusters[side];
  }
  run.timed = previous != nullptr && previous->summary.uses_times;
  const uint64_t memory = request.memory.value_or(AvailableMemory());
  View view = store_.Latest();
  std::optional<Model> model;
  if (serving != nullptr && AllowsUpdate(request, *serving, view.sequence())) {
    CheckMemory(memory, {run.clusters, run.method, run.timed, true}, stop);
    model = CheckedUpdate(*previous, view, monitor);
    if (model) model->summary.updates = serving->summary().updates + 1;
  }
  if (!model) {
    view = {};  // It would keep the journal in memory.
    store_.FoldIfLong();
    view = store_.Latest();
    StoredRatings ratings(store_, view, request.options.event_weights, monitor);
    if (previous == nullptr) run.timed = UserSample(ratings, monitor).LogStartMs() != INT64_MAX;
    CheckMemory(memory, run, stop);
    model = FitStored(ratings, request.options, previous, monitor);
    model->summary.full_sequence = view.sequence();
  }
  model->summary.sequence = view.sequence();
  model->summary.ids_seen = view.numbers();
  return std::move(*model);
}

bool Pipeline::CoversKinds(const Model& model) const {
  return CoverKinds(model.summary.event_weights, *store_.event_kinds(),
                    model.summary.options.event_weights);
}

std::optional<Model> Pipeline::CheckedUpdate(const Model& previous, const View& view,
                                             Monitor& monitor) const {
  StoredRatings ratings(store_, view, previous.summary.event_weights);
  std::optional<Model> update = UpdateModel(previous, ratings, monitor);
  if (!update) return std::nullopt;
  monitor.Enter("check");
  const std::optional<std::string> why = WhyUpdateIsWorse(*update, previous, ratings, monitor);
  if (!why) return update;
  LogWarning("an update is clearly worse, so a full run takes its place: {}", *why);
  monitor.Enter("snapshot");
  return std::nullopt;
}

void Pipeline::CheckMemory(uint64_t available, const RunShape& run, const std::stop_token& stop) {
  // There cannot be more ratings than changes, so most runs need no count.
  const View view = store_.Latest();
  const BySide<uint64_t> numbers = {view.numbers(Side::kUsers), view.numbers(Side::kItems)};
  if (MemoryForRun({.ratings = view.sequence(), .members = numbers}, run) <= available) return;
  Totals totals = rating_counts_.Count(false, stop);
  totals.ratings += totals.events;  // At most: a pair is held once, however many events it has.
  const uint64_t needed = MemoryForRun(totals, run);
  if (needed <= available) return;
  Fail(ErrorCode::kResourceExhausted,
       "the run needs about {} MiB of memory, and {} MiB is left; add memory, or fit a backup on "
       "another machine and import the model",
       (needed >> 20) + 1, available >> 20);
}

void Pipeline::Finish(const RunResult& result) {
  if (result.model && result.outcome == Outcome::kPublished) {
    const DataShape& shape = result.model->shape;
    LogInfo("published model {}: {:.0f} ratings, {} user clusters, {} item clusters",
            result.model->version, shape.ratings, shape.clusters.users, shape.clusters.items);
  }
  const std::lock_guard lock(mutex_);
  running_.reset();
  last_ = result;
  ++counts_[static_cast<size_t>(result.outcome)];
}

RunCounts Pipeline::counts() const {
  const std::lock_guard lock(mutex_);
  return counts_;
}

std::optional<Progress> Pipeline::running() const {
  const std::lock_guard lock(mutex_);
  return running_;
}

RunResult Pipeline::last() const {
  const std::lock_guard lock(mutex_);
  return last_;
}

}  // namespace gingham
