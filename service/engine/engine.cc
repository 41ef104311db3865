#include "service/engine/engine.h"

#include "core/base/error.h"
#include "service/engine/kind_warnings.h"
#include "service/engine/limits.h"
#include "service/engine/lists/scenario_options.h"
#include "service/engine/live/live_model.h"
#include "storage/clock.h"
#include "storage/time_warnings.h"

namespace gingham {
namespace {

EngineOptions Checked(EngineOptions options) {
  Validate(options.fit);
  if (options.follows) options.schedule = {};
  return options;
}

StoreOptions ReportingTo(Warnings& warnings, StoreOptions options) {
  options.on_error = [&warnings](std::string_view message) { warnings.Add(message); };
  return options;
}

}  // namespace

Job::Job(Pipeline& pipeline, const RunRequest& request, const std::stop_token& engine_stop)
    : thread_([&] {
        std::packaged_task<RunResult(std::stop_token)> task(
            [&pipeline, request](const std::stop_token& stop) {
              return pipeline.Run(request, stop);
            });
        result_ = task.get_future();
        return std::jthread(std::move(task));
      }()),
      on_engine_stop_(engine_stop,
                      [source = thread_.get_stop_source()] { source.request_stop(); }) {}

Engine::Engine(const std::filesystem::path& directory, EngineOptions options)
    : Engine([&](const StoreOptions& store) { return std::make_unique<Store>(directory, store); },
             std::move(options)) {}

Engine::Engine(const std::function<std::unique_ptr<Store>(const StoreOptions&)>& open,
               EngineOptions options)
    : options_(Checked(std::move(options))),
      store_(open(ReportingTo(warnings_, options_.store))),
      rating_counts_(*store_, options_.fit.event_weights),
      publisher_(*store_, warnings_),
      pipeline_(*store_, rating_counts_, publisher_),
      scheduler_(*store_, publisher_, pipeline_, options_.schedule,
                 {.options = options_.fit,
                  .threads = options_.threads,
                  .scheduled = true,
                  .yields = options_.runs_yield,
                  .update_rule = options_.update_rule}) {}

std::future<Receipt> Engine::Submit(Write write, WhenBusy when_busy) {
  CheckWrite(write);
  if (const auto* put = std::get_if<PutScenario>(&write))
    CheckUsable(put->scenario, *store_, publisher_.Serving().get());
  if (WriteLog* log = log_; log != nullptr && SizeOf(write) > 0) {
    // Every replica would skip such a record, so it is kept out of the log.
    if (const auto* events = std::get_if<RecordEvents>(&write)) store_->AddsNames(*events);
    return log->Append(std::move(write), when_busy);
  }
  return store_->Submit(std::move(write), when_busy);
}

std::string Engine::WarnAbout(const PutRatings& write) {
  std::string warning = TimeWarning(write, NowMs());
  if (!warning.empty()) warnings_.Add(warning);
  return warning;
}

std::string Engine::WarnAbout(const RecordEvents& write) {
  std::string warning = TimeWarning(write, NowMs());
  if (const std::string typo = KindWarning(write, *store_->event_kinds()); !typo.empty())
    warning += (warning.empty() ? "" : "; ") + typo;
  if (!warning.empty()) warnings_.Add(warning);
  return warning;
}

std::unique_ptr<Job> Engine::StartRun(const FitOptions& options, int64_t threads, bool full) {
  OwnModels();
  Validate(options);
  if (threads < 0 || threads > kMostThreads) {
    Fail(ErrorCode::kInvalidArgument, "threads is {}, and the limit is {}", threads, kMostThreads);
  }
  const RunRequest request{.options = options,
                           .threads = threads > 0 ? static_cast<int>(threads) : options_.threads,
                           .yields = options_.runs_yield,
                           .full = full,
                           .update_rule = options_.update_rule};
  return std::make_unique<Job>(pipeline_, request, stop_.get_token());
}

Publisher& Engine::OwnModels() {
  if (options_.follows)
    Fail(ErrorCode::kFailedPrecondition, "this server takes its models from another; ask that one");
  return publisher_;
}

bool Engine::answers_queries() const {
  const WriteLog* log = log_;
  return !stopping() && (log == nullptr || log->status().caught_up);
}

std::string Engine::WriteFaultText() const {
  if (const std::optional<WriteFault> fault = store_->fault()) return fault->reason;
  const WriteLog* log = log_;
  return log != nullptr ? log->status().fault : "";
}

std::string Engine::ConnectionFault() const {
  const std::lock_guard lock(connection_mutex_);
  return connection_fault_;
}

void Engine::SetConnectionFault(std::string reason) {
  const std::lock_guard lock(connection_mutex_);
  connection_fault_ = std::move(reason);
}

std::string Engine::WhyNotReady() const {
  if (stopping()) return "the server is stopping";
  if (std::string fault = WriteFaultText(); !fault.empty()) return fault;
  return answers_queries() ? ConnectionFault() : "this replica has not caught up with Kafka";
}

Status Engine::GetStatus(bool allow_stale_counts) {
  Status status{.totals = rating_counts_.Count(allow_stale_counts, stop_.get_token()),
                .disk_bytes = store_->DiskBytes(),
                .running = pipeline_.running(),
                .last_run = pipeline_.last(),
                .runs = pipeline_.counts(),
                .warning = warnings_.Latest()};
  const auto live = publisher_.Serving();
  if (live) status.model = live->summary();
  const auto kinds = store_->event_kinds();
  const EventRule rule = CurrentRule();
  for (size_t k = 0; k < kinds->size(); ++k)
    status.event_kinds[(*kinds)[k]] = rule.MeaningOf(static_cast<uint8_t>(k + 1));
  status.item_records = store_->catalog().index()->records();
  status.write_fault = WriteFaultText();
  status.connection_fault = ConnectionFault();
  if (!status.write_fault.empty()) status.warning = status.write_fault;
  if (status.warning.empty()) status.warning = store_->RecentTimeWarning();
  if (status.model && status.warning.empty()) status.warning = status.model->warning;
  if (status.warning.empty()) status.warning = KindWarning(*kinds);
  if (const WriteLog* log = log_) status.replica = log->status();
  // An imported model has no sequence of this store's, so changes count from its import.
  const uint64_t fitted =
      status.model && status.model->sequence > 0 ? status.model->sequence : publisher_.settled();
  status.sequence = store_->sequence();
  status.pending_changes = status.sequence - fitted;
  return status;
}

EventRule Engine::CurrentRule() {
  const auto live = publisher_.Serving();
  return live ? *live->event_rule() : rating_counts_.event_rule();
}

std::vector<ReportRow> Engine::Report(const ReportQuery& query) {
  return MakeReport(*store_, CurrentRule(), query, stop_.get_token());
}

std::vector<Comparison> Engine::Compare(const ReportQuery& query) {
  return CompareVariants(*store_, CurrentRule(), query, stop_.get_token());
}

BackupInfo Engine::CreateBackup() {
  if (options_.backup_folder.empty()) {
    Fail(ErrorCode::kFailedPrecondition,
         "there is no folder for backups; start the server with --backup-dir");
  }
  const std::unique_lock lock(backup_mutex_, std::try_to_lock);
  if (!lock) Fail(ErrorCode::kAborted, "a backup is already under way");
  return gingham::CreateBackup(*store_, options_.backup_folder, stop_.get_token());
}

void Engine::Stop() {
  stop_.request_stop();
  scheduler_.Stop();
}

}  // namespace gingham
