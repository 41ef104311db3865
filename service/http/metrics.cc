#include "service/http/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <cmath>
#include <map>
#include <mutex>

#include "service/engine/engine.h"
#include "storage/clock.h"

namespace gingham {
namespace {

// Figures that are read afresh for each scrape.
class Readings {
 public:
  void Gauge(const std::string& name, const std::string& help, double value,
             const prometheus::Labels& labels = {}) {
    prometheus::BuildGauge()
        .Name("gingham_" + name)
        .Help(help)
        .Register(registry_)
        .Add(labels)
        .Set(value);
  }

  void Gauge(const std::string& name, const std::string& help, uint64_t value,
             const prometheus::Labels& labels = {}) {
    Gauge(name, help, static_cast<double>(value), labels);
  }

  void Counter(const std::string& name, const std::string& help, uint64_t value,
               const prometheus::Labels& labels = {}) {
    prometheus::BuildCounter()
        .Name("gingham_" + name)
        .Help(help)
        .Register(registry_)
        .Add(labels)
        .Increment(static_cast<double>(value));
  }

  const prometheus::Registry& registry() const { return registry_; }

 private:
  prometheus::Registry registry_;
};

void ReadModel(const ModelSummary& model, Readings& readings) {
  readings.Gauge("model_age_seconds", "Since the serving model was published",
                 static_cast<double>(NowMs() - model.created_ms) / 1000);
  for (const Side side : kSides) {
    readings.Gauge("model_clusters", "Clusters in the serving model", model.shape.clusters[side],
                   {{"side", std::string(Noun(side))}});
  }
  const Quality& quality = model.held_out;
  for (const auto& [name, figure] :
       std::map<std::string, std::optional<double>>{{"rmse", quality.rmse},
                                                    {"mae", quality.mae},
                                                    {"auc", quality.auc},
                                                    {"accuracy", quality.accuracy},
                                                    {"log_loss", quality.log_loss},
                                                    {"ndcg", quality.ndcg},
                                                    {"recall", quality.recall}}) {
    if (figure)
      readings.Gauge("model_quality", "The serving model's held-out figures", *figure,
                     {{"measure", name}});
  }
  for (const auto& [stage, seconds] : model.stages) {
    readings.Gauge("stage_seconds", "Time in each stage of the serving model's run", seconds,
                   {{"stage", stage}});
  }
}

void ReadReport(Engine& engine, Readings& readings) {
  for (const ReportRow& row : engine.Report({.days = 1})) {
    prometheus::Labels labels = {{"scenario", row.origin.scenario},
                                 {"variant", row.origin.variant}};
    const auto gauge = [&](const std::string& name, const std::string& help, auto value) {
      readings.Gauge("report_" + name, help + ", on the newest day that has lists", value, labels);
    };
    gauge("users", "Users who were shown a list", row.users);
    gauge("lists", "Lists shown", row.lists);
    gauge("impressions", "Items shown", row.impressions);
    gauge("clicked", "Impressions with an outcome that counts in favour", row.clicked);
    gauge("revenue", "Revenue from lists", row.revenue);
    for (const auto& [kind, count] : row.events) {
      labels["kind"] = kind;
      gauge("events", "Outcomes of lists", count);
    }
  }
}

void ReadEngine(Engine& engine, Readings& readings) {
  const Status status = engine.GetStatus(true);
  readings.Counter("changes_total", "Ratings and events ever put or deleted", status.sequence);
  readings.Gauge("ratings", "Ratings held", status.totals.ratings);
  readings.Gauge("events", "Events held", status.totals.events);
  for (const Side side : kSides) {
    readings.Gauge("members", "Users and items with ratings or events", status.totals.members[side],
                   {{"side", std::string(Noun(side))}});
  }
  readings.Gauge("pending_changes", "Changes since the serving model's fit",
                 status.pending_changes);
  readings.Gauge("disk_bytes", "The size of the store's files", status.disk_bytes);
  readings.Gauge("model_version", "The serving model, or 0",
                 status.model ? status.model->version : 0);
  readings.Gauge("run_active", "1 while a run is under way", status.running ? 1.0 : 0.0);
  readings.Gauge("writable", "0 while writes are failing", status.write_fault.empty() ? 1.0 : 0.0);
  readings.Gauge("accepting_connections", "0 while new gRPC connections are refused",
                 status.connection_fault.empty() ? 1.0 : 0.0);
  constexpr std::array kOutcomes = {"", "published", "unchanged", "withheld", "failed"};
  for (size_t outcome = 1; outcome < kOutcomes.size(); ++outcome) {
    readings.Counter("runs_total", "Runs by how they ended", status.runs[outcome],
                     {{"outcome", kOutcomes[outcome]}});
  }
  if (status.model) ReadModel(*status.model, readings);
  if (!status.replica) return;
  readings.Gauge("kafka_lag_records",
                 "Records in the topic that this replica has yet to apply, or NaN if unknown",
                 status.replica->fault.empty() ? static_cast<double>(status.replica->lag) : NAN);
  readings.Counter("kafka_malformed_total", "Records that were skipped", status.replica->malformed);
}

}  // namespace

struct Metrics::Parts {
  struct Series {
    prometheus::Counter* calls;
    prometheus::Histogram* seconds;
  };

  // Looking a series up by its labels is slow, so each is remembered by its two static names.
  Series SeriesOf(std::string_view call, std::string_view code) {
    const std::lock_guard lock(mutex);
    const auto [entry, is_new] = series.try_emplace({call, code});
    if (is_new) {
      const prometheus::Histogram::BucketBoundaries buckets = {
          1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10};
      entry->second = {&calls.Add({{"call", std::string(call)}, {"code", std::string(code)}}),
                       &seconds.Add({{"call", std::string(call)}}, buckets)};
    }
    return entry->second;
  }

  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("gingham_calls_total")
                                                       .Help("Finished gRPC calls")
                                                       .Register(registry);
  prometheus::Family<prometheus::Histogram>& seconds = prometheus::BuildHistogram()
                                                           .Name("gingham_call_seconds")
                                                           .Help("Time in each gRPC call's handler")
                                                           .Register(registry);
  std::mutex mutex;
  std::map<std::pair<std::string_view, std::string_view>, Series> series;
};

Metrics::Metrics() : parts_(std::make_unique<Parts>()) {}
Metrics::~Metrics() = default;

CallObserver Metrics::Observer() {
  return [parts = parts_.get()](std::string_view call, std::string_view code,
                                std::chrono::duration<double> time) {
    const Parts::Series series = parts->SeriesOf(call, code);
    series.calls->Increment();
    series.seconds->Observe(time.count());
  };
}

std::string Metrics::Render(Engine& engine) const {
  Readings readings;
  ReadEngine(engine, readings);
  ReadReport(engine, readings);
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(readings.registry().Collect()) +
         serializer.Serialize(parts_->registry.Collect());
}

}  // namespace gingham
