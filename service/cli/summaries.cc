#include "service/cli/summaries.h"

#include <algorithm>

#include "service/cli/item_output.h"
#include "text/text.h"

namespace gingham {
namespace {

void Append(Summary& summary, const Summary& more, bool applies = true) {
  for (const auto& [key, value] : more) summary.emplace_back(key, ValueIf(applies, value));
}

Value TextIfAny(const std::string& text) { return ValueIf(!text.empty(), text); }

// As NAME=VALUE,...
template <typename T>
Value Listed(const std::map<std::string, T>& values) {
  std::string text;
  for (const auto& [name, value] : values)
    text += fmt::format("{}{}={}", text.empty() ? "" : ",", name, value);
  return TextIfAny(text);
}

// As --event-weights takes them.
Value EventWeightsOf(const v1::ModelInfo& model) {
  return Listed<double>({model.event_weights().begin(), model.event_weights().end()});
}

Value EventKindsOf(const v1::GetStatusResponse& status) {
  std::map<std::string, std::string> meanings;
  for (const auto& [kind, meaning] : status.event_kinds()) {
    const std::string& name = v1::EventMeaning_Name(meaning);
    meanings[kind] = ToLower(name.substr(name.rfind('_') + 1));
  }
  return Listed(meanings);
}

Summary SummarizeClusters(const v1::ModelInfo& model) {
  return {{"method", ShortName(v1::Method_Name(model.options().method()))},
          {"user_clusters", uint64_t{model.user_clusters()}},
          {"item_clusters", uint64_t{model.item_clusters()}}};
}

Summary SummarizeMethod(const v1::ModelInfo& model) {
  const v1::ConvexReport& convex = model.convex();
  const v1::RefinementReport& refinement = model.refinement();
  Summary summary = {{"variant", TextIfAny(model.variant())}};
  Append(summary,
         {{"convex_lambda", convex.penalty()},
          {"convex_objective", convex.objective()},
          {"convex_rank", uint64_t{convex.rank()}},
          {"convex_steps", uint64_t{convex.steps()}},
          {"convex_converged", convex.converged()}},
         model.has_convex());
  Append(summary,
         {{"refinement_ran", refinement.ran()}, {"refinement_reason", refinement.reason()}},
         model.has_refinement());
  Append(summary, {{"refinement_kept", refinement.kept()}, {"refinement_gain", refinement.gain()}},
         refinement.ran());
  return summary;
}

Summary SummarizeSufficiency(const v1::Sufficiency& sufficiency) {
  Summary summary = {{"erasure_rate", sufficiency.erasure_rate()},
                     {"flip_rate", sufficiency.flip_rate()}};
  for (const std::string name :
       {"lower_bound", "combinatorial", "convex", "spectral", "neighbors"}) {
    const auto found = std::ranges::find(sufficiency.conditions(), name, &v1::Condition::name);
    const v1::Condition condition =
        found != sufficiency.conditions().end() ? *found : v1::Condition();
    Append(summary,
           {{name + "_needs", condition.ratings_needed()}, {name + "_met", condition.met()}},
           !condition.name().empty());
  }
  return summary;
}

Summary SummarizeTrust(const v1::Sufficiency& sufficiency) {
  return {{"trust", ShortName(v1::Trust_Name(sufficiency.trust()))},
          {"verdict", sufficiency.verdict()}};
}

}  // namespace

Summary SummarizeQuality(const v1::Quality& quality, const std::string& prefix) {
  return {{prefix + "ratings", quality.ratings()},
          {prefix + "rmse", ValueIf(quality.has_rmse(), quality.rmse())},
          {prefix + "mae", ValueIf(quality.has_mae(), quality.mae())},
          {prefix + "auc", ValueIf(quality.has_auc(), quality.auc())},
          {prefix + "accuracy", ValueIf(quality.has_accuracy(), quality.accuracy())},
          {prefix + "log_loss", ValueIf(quality.has_log_loss(), quality.log_loss())},
          {prefix + "ndcg", ValueIf(quality.has_ndcg(), quality.ndcg())},
          {prefix + "recall", ValueIf(quality.has_recall(), quality.recall())}};
}

Summary SummarizeRun(const v1::RecomputeResult& result) {
  const v1::ModelInfo& model = result.model();
  Summary summary = {{"outcome", ShortName(v1::Outcome_Name(result.outcome()))},
                     {"version", model.version()},
                     {"ratings", model.ratings()},
                     {"users", model.users()},
                     {"items", model.items()}};
  Append(summary, SummarizeClusters(model));
  Append(summary, {{"like_threshold", model.like_threshold()},
                   {"moved_users", model.moved_users()},
                   {"moved_items", model.moved_items()}});
  Append(summary, SummarizeMethod(model));
  Append(summary, SummarizeQuality(model.held_out(), "held_out_"));
  Append(summary, SummarizeTrust(result.sufficiency()));
  Append(summary,
         {{"activity_weight", model.activity_weight()},
          {"value_weight", model.value_weight()},
          {"warning", TextIfAny(model.warning())},
          {"uses_times", model.uses_times()},
          {"trending_ndcg", ValueIf(model.has_trending_ndcg(), model.trending_ndcg())},
          {"popularity_ndcg", ValueIf(model.has_popularity_ndcg(), model.popularity_ndcg())},
          {"event_weights", EventWeightsOf(model)},
          {"updates", uint64_t{model.updates()}}});
  double total = 0;
  for (const v1::StageTime& stage : model.stages()) {
    if (result.outcome() != v1::OUTCOME_PUBLISHED) break;
    summary.emplace_back("seconds_" + stage.stage(), stage.seconds());
    total += stage.seconds();
  }
  summary.emplace_back("seconds", total);
  return summary;
}

Summary SummarizeStatus(const v1::GetStatusResponse& status) {
  Summary summary = {{"ratings", status.ratings()},
                     {"users", status.users()},
                     {"items", status.items()},
                     {"sequence", status.sequence()},
                     {"pending_changes", status.pending_changes()},
                     {"disk_bytes", status.disk_bytes()},
                     {"server_version", status.server_version()},
                     {"model_version", status.model().version()}};
  const v1::ModelInfo& model = status.model();
  Summary of_model = {{"model_created", FormatTime(model.create_time_ms())}};
  Append(of_model, SummarizeClusters(model));
  of_model.emplace_back("like_threshold", model.like_threshold());
  Append(of_model, SummarizeQuality(model.held_out(), "held_out_"));
  Append(of_model, SummarizeSufficiency(status.sufficiency()));
  Append(of_model, SummarizeTrust(status.sufficiency()));
  Append(summary, of_model, status.has_model());
  const v1::Replica& replica = status.replica();
  Append(summary,
         {{"kafka_caught_up", replica.caught_up()},
          {"kafka_lag", replica.lag()},
          {"kafka_malformed", replica.malformed()}},
         status.has_replica());
  Append(summary, {{"running_stage", TextIfAny(status.running().stage())},
                   {"last_outcome", ValueIf(status.last_outcome() != v1::OUTCOME_UNSPECIFIED,
                                            ShortName(v1::Outcome_Name(status.last_outcome())))},
                   {"last_reason", TextIfAny(status.last_reason())},
                   {"warning", TextIfAny(status.warning())},
                   {"write_fault", TextIfAny(status.write_fault())},
                   {"connection_fault", TextIfAny(status.connection_fault())},
                   {"events", status.events()},
                   {"event_weights", EventWeightsOf(model)},
                   {"item_records", status.item_records()},
                   {"event_kinds", EventKindsOf(status)},
                   {"updates", ValueIf(status.has_model(), uint64_t{model.updates()})}});
  return summary;
}

Summary SummarizeModel(const v1::ModelInfo& model) {
  const v1::Quality& quality = model.held_out();
  Summary summary = {{"version", model.version()},
                     {"created", FormatTime(model.create_time_ms())},
                     {"ratings", model.ratings()}};
  Append(summary, SummarizeClusters(model));
  Append(summary, {{"held_out_rmse", ValueIf(quality.has_rmse(), quality.rmse())},
                   {"held_out_ndcg", ValueIf(quality.has_ndcg(), quality.ndcg())}});
  return summary;
}

void PrintRows(Format format, const std::vector<Summary>& rows) {
  if (rows.empty()) return;
  std::vector<std::string> keys;
  for (const auto& [key, value] : rows[0]) keys.push_back(key);
  Output output(format, keys);
  for (const Summary& row : rows) {
    std::vector<Value> values;
    for (const auto& [key, value] : row) values.push_back(value);
    output.Add(values);
  }
  output.Finish();
}

}  // namespace gingham
