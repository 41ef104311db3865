#pragma once

#include <atomic>
#include <filesystem>
#include <future>
#include <map>
#include <memory>
#include <optional>

#include "service/engine/lookups/comparisons.h"
#include "service/engine/lookups/report.h"
#include "service/engine/queries.h"
#include "service/engine/runs/scheduler.h"
#include "service/engine/write_log.h"
#include "storage/backup.h"

namespace gingham {

struct EngineOptions {
  StoreOptions store;
  FitOptions fit;  // For scheduled runs, and whatever a request leaves out.
  UpdateRule update_rule;
  int threads = 0;
  bool runs_yield = false;  // For a server, whose calls come before its runs.
  Schedule schedule;
  bool follows = false;                 // Whether models come from another server alone.
  std::filesystem::path backup_folder;  // Empty refuses backups.
};

struct Status {
  Totals totals;
  uint64_t sequence = 0;
  uint64_t pending_changes = 0;
  uint64_t disk_bytes = 0;
  std::optional<ModelSummary> model;
  std::optional<Progress> running;
  RunResult last_run;
  RunCounts runs{};
  std::optional<ReplicaStatus> replica;
  std::string warning;
  std::string write_fault;       // Why writes are failing, or empty.
  std::string connection_fault;  // Why new connections are refused, or empty.
  uint64_t item_records = 0;
  std::map<std::string, Meaning> event_kinds;
};

// A run on its own thread, so that whoever follows it cannot slow it. Destruction cancels it.
class Job {
 public:
  Job(Pipeline& pipeline, const RunRequest& request, const std::stop_token& engine_stop);

  bool WaitFor(std::chrono::milliseconds patience) const {
    return result_.wait_for(patience) == std::future_status::ready;
  }

  // Waits, and throws what the run threw.
  RunResult Get() { return result_.get(); }

 private:
  std::future<RunResult> result_;
  std::jthread thread_;
  std::stop_callback<std::function<void()>> on_engine_stop_;
};

// The store, the serving model and the pipeline. Every operation is here once, whatever the
// transport. Any thread may call it, and every call throws Error on failure.
class Engine {
 public:
  Engine(const std::filesystem::path& directory, EngineOptions options);
  // For a store that is already open, such as one on a faulty file system.
  Engine(const std::function<std::unique_ptr<Store>(const StoreOptions&)>& open,
         EngineOptions options);

  // Checks a write and queues it: see Store::Submit.
  std::future<Receipt> Submit(Write write, WhenBusy when_busy = WhenBusy::kRefuse);

  // Returns a warning for the caller if a time or a new kind's name looks wrong, and shows it in
  // the status. Call it before submitting the write.
  std::string WarnAbout(const PutRatings& write);
  std::string WarnAbout(const RecordEvents& write);

  // Sends writes to `log` from now on, or with null to the store again. No write may be under way.
  void UseLog(WriteLog* log) { log_ = log; }

  // Long queries throw kCancelled once `abandoned` returns true.
  Queries Ask(std::function<bool()> abandoned = {}) {
    return {publisher_.Serving(), *store_, rating_counts_, std::move(abandoned)};
  }

  std::unique_ptr<Job> StartRun(const FitOptions& options, int64_t threads = 0, bool full = false);
  std::optional<Progress> running() const { return pipeline_.running(); }

  // For an operator's choice of model. Throws kFailedPrecondition if this server follows another.
  Publisher& OwnModels();

  // False while it has yet to catch up with its log, and once it is stopping.
  bool answers_queries() const;

  // Why it should not be sent traffic, or empty if it is ready: also if it cannot take writes or
  // connections.
  std::string WhyNotReady() const;
  bool ready() const { return WhyNotReady().empty(); }

  // For whatever accepts connections. Empty says that it does so again.
  void SetConnectionFault(std::string reason);

  Status GetStatus(bool allow_stale_counts = false);
  std::vector<ReportRow> Report(const ReportQuery& query);
  std::vector<Comparison> Compare(const ReportQuery& query);
  BackupInfo CreateBackup();

  // Cancels runs and backups, now and from now on. Writes and queries still work.
  void Stop();
  bool stopping() const { return stop_.stop_requested(); }

  const EngineOptions& options() const { return options_; }
  Store& store() { return *store_; }
  Publisher& publisher() { return publisher_; }
  Warnings& warnings() { return warnings_; }

 private:
  // How events are taken: as the serving model does, or else as the options say.
  EventRule CurrentRule();
  std::string WriteFaultText() const;
  std::string ConnectionFault() const;

  EngineOptions options_;
  Warnings warnings_;
  std::unique_ptr<Store> store_;
  RatingCounts rating_counts_;
  Publisher publisher_;
  Pipeline pipeline_;
  std::atomic<WriteLog*> log_ = nullptr;
  std::stop_source stop_;
  std::mutex backup_mutex_;
  mutable std::mutex connection_mutex_;
  std::string connection_fault_;
  Scheduler scheduler_;
};

}  // namespace gingham
