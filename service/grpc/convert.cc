#include "service/grpc/convert.h"

#include <cmath>

#include "core/base/error.h"
#include "service/engine/limits.h"
#include "text/text.h"

namespace gingham {
namespace {

// The protocol's enums have the same order as ours, after their unspecified zero.
template <typename Proto, typename Ours>
Proto Shifted(Ours value) {
  return static_cast<Proto>(static_cast<int>(value) + 1);
}

template <typename Ours>
Ours Unshifted(int value, bool valid, std::string_view field) {
  if (!valid || value == 0)
    Fail(ErrorCode::kInvalidArgument, "{} is unspecified or unknown ({})", field, value);
  return static_cast<Ours>(value - 1);
}

v1::Outcome ToProto(Outcome outcome) { return static_cast<v1::Outcome>(outcome); }

// A float such as 0.8 would otherwise read as 0.800000011920929.
double Rounded(float weight) { return std::round(100.0 * weight) / 100; }

Constant ToConstant(const v1::Constant& constant) {
  if (constant.has_value()) return {Constant::Origin::kGiven, constant.value()};
  return {constant.theorem() ? Constant::Origin::kTheorem : Constant::Origin::kData};
}

void Fill(const Constant& from, v1::Constant& to) {
  if (from.origin == Constant::Origin::kGiven) to.set_value(from.value);
  if (from.origin == Constant::Origin::kTheorem) to.set_theorem(true);
}

// The request's weights replace the server's, and so do its impression kinds.
void OverlayKinds(const v1::FitOptions& given, std::vector<EventKind>& kinds) {
  std::vector<EventKind> own;
  for (const auto& [name, weight] : given.event_weights()) own.push_back({name, weight});
  for (const std::string& name : given.impression_kinds()) own.push_back({name, 0, 1, true});
  std::erase_if(kinds, [&](const EventKind& kind) {
    return !(kind.impression ? given.impression_kinds().empty() : given.event_weights().empty()) ||
           FindKind(own, kind.name) != nullptr;
  });
  kinds.insert(kinds.end(), own.begin(), own.end());
  std::ranges::sort(kinds, {}, [](const EventKind& kind) {
    return std::pair(std::string_view(kind.name), !kind.impression);
  });
}

void Fill(const MethodReport& from, v1::ModelInfo& to) {
  to.set_variant(from.variant);
  if (from.convex) {
    v1::ConvexReport& convex = *to.mutable_convex();
    convex.set_penalty(from.convex->lambda);
    convex.set_objective(from.convex->objective);
    convex.set_rank(from.convex->rank);
    convex.set_steps(from.convex->steps);
    convex.set_converged(from.convex->converged);
  }
  if (from.refinement) {
    v1::RefinementReport& refinement = *to.mutable_refinement();
    refinement.set_ran(from.refinement->ran);
    refinement.set_kept(from.refinement->kept);
    refinement.set_reason(from.refinement->reason);
    refinement.set_gain(from.refinement->gain);
  }
}

}  // namespace

std::vector<ItemRating> ToItemRatings(const Repeated<v1::ItemRating>& ratings) {
  CheckCount(ratings.size(), "ratings", kLargestBatch);
  std::vector<ItemRating> given;
  for (const v1::ItemRating& rating : ratings)
    given.push_back({rating.item(), rating.has_value() ? rating.value() : NAN});
  return given;
}

Side ToSide(v1::Side side) {
  return Unshifted<Side>(side, v1::Side_IsValid(side), "side, which must be users or items,");
}

FitOptions Overlay(FitOptions defaults, const v1::FitOptions& given) {
  ClusterOptions& options = defaults.clustering;
  if (given.method() != v1::METHOD_UNSPECIFIED) {
    const auto method =
        Unshifted<Method>(given.method(), v1::Method_IsValid(given.method()), "method");
    if (method != options.method) options = {method, options.clusters, options.seed};
  }
  if (given.has_user_clusters()) options.clusters.users = given.user_clusters();
  if (given.has_item_clusters()) options.clusters.items = given.item_clusters();
  if (given.has_like_threshold()) defaults.like_threshold = given.like_threshold();
  if (given.has_seed()) options.seed = given.seed();
  if (given.has_vote_rounds()) options.vote_rounds = given.vote_rounds();
  if (given.has_split_sample()) options.spectral.split_sample = given.split_sample();
  if (given.has_radius()) options.spectral.radius = ToConstant(given.radius());
  if (given.has_penalty()) options.convex.lambda = ToConstant(given.penalty());
  if (given.solver() != v1::SOLVER_UNSPECIFIED) {
    options.convex.solver =
        Unshifted<ConvexSolver>(given.solver(), v1::Solver_IsValid(given.solver()), "solver");
  }
  if (given.cluster_by() != v1::CLUSTER_BY_UNSPECIFIED) {
    options.cluster_by = Unshifted<ClusterBy>(
        given.cluster_by(), v1::ClusterBy_IsValid(given.cluster_by()), "cluster_by");
  }
  OverlayKinds(given, defaults.event_weights);
  return defaults;
}

std::optional<ClusterOrGroup> OneOf(std::optional<uint64_t> cluster,
                                    std::optional<uint64_t> group) {
  if (cluster && group) Fail(ErrorCode::kInvalidArgument, "give cluster or group, and not both");
  if (group) return ClusterOrGroup(*group, Tier::kGroups);
  return cluster;
}

v1::Basis ToProto(Basis basis) { return Shifted<v1::Basis>(basis); }

void Fill(const Membership& from, v1::Membership& to) {
  to.set_id(from.id);
  if (from.cluster) to.set_cluster(*from.cluster);
  to.set_confidence(from.confidence);
  to.set_basis(ToProto(from.basis));
  if (from.group) to.set_group(*from.group);
  to.set_group_confidence(from.group_confidence);
  if (!from.mix.empty()) to.mutable_mix()->insert(from.mix.begin(), from.mix.end());
}

void Fill(const Trait& from, v1::Trait& to) {
  to.set_name(from.name);
  to.set_coverage(from.coverage);
  to.set_lift(from.lift);
}

void Fill(const GroupMove& from, v1::GroupMove& to) {
  to.set_from_group(from.from);
  to.set_to_group(from.to);
  to.set_members(from.members);
}

void Fill(const ClusterInfo& from, v1::Cluster& to) {
  to.set_id(from.id);
  to.set_size(from.size);
  to.set_name(from.name);
  to.mutable_tags()->Add(from.tags.begin(), from.tags.end());
  to.mutable_typical()->Add(from.typical.begin(), from.typical.end());
  to.mutable_liked()->Add(from.liked.begin(), from.liked.end());
  to.mutable_disliked()->Add(from.disliked.begin(), from.disliked.end());
  if (from.group) to.set_group(*from.group);
  to.mutable_clusters()->Add(from.clusters.begin(), from.clusters.end());
  to.set_default_name(from.profile.name);
  v1::Profile& profile = *to.mutable_profile();
  if (from.profile.active) profile.set_active(*from.profile.active);
  profile.mutable_events()->insert(from.profile.events.begin(), from.profile.events.end());
  profile.set_spend(from.profile.spend);
  Fill(from.profile.items, *profile.mutable_items());
  Fill(from.profile.tags, *profile.mutable_tags());
  Fill(from.profile.words, *profile.mutable_words());
  Fill(from.profile.user_tags, *profile.mutable_user_tags());
}

void Fill(const BlockInfo& from, v1::Block& to) {
  to.set_user_cluster(from.clusters.users);
  to.set_item_cluster(from.clusters.items);
  to.set_vote(from.block.vote());
  if (from.block.count > 0) to.set_mean(from.block.mean);
  to.set_count(from.block.count);
  to.set_likes(from.block.likes);
  to.set_user_group(from.groups.users);
  to.set_item_group(from.groups.items);
  if (from.lift) to.set_lift(*from.lift);
}

void Fill(const Prediction& from, v1::Prediction& to) {
  to.set_rating(from.rating);
  to.set_like_probability(from.like_probability);
  if (from.deviation) to.set_deviation(*from.deviation);
  to.set_basis(ToProto(from.basis));
  if (!from.explanation) return;
  const auto& [block, shares] = *from.explanation;
  v1::Explanation& explanation = *to.mutable_explanation();
  if (block) Fill(*block, *explanation.mutable_block());
  explanation.set_baseline(shares[kConstant]);
  explanation.set_user_offset(shares[kUserOffset]);
  explanation.set_item_offset(shares[kItemOffset]);
  explanation.set_block_term(shares[kBlock]);
  explanation.set_taste(shares[kTaste]);
  explanation.set_interest(shares[kInterest]);
}

void Fill(const Scored& from, v1::Scored& to) {
  to.set_id(from.id);
  to.set_score(from.score);
  if (from.record) Fill(*from.record, *to.mutable_record());
  if (!from.reason) return;
  to.mutable_rules()->Add(from.rules.begin(), from.rules.end());
  to.mutable_reason()->set_kind(Shifted<v1::ReasonKind>(from.reason->kind));
  to.mutable_reason()->set_item(from.reason->item);
  to.mutable_reason()->set_title(from.reason->title);
  to.mutable_reason()->set_event(from.reason->event);
  to.mutable_reason()->set_tag(from.reason->tag);
  to.mutable_reason()->set_phrase(from.reason->phrase);
}

void Fill(const ReportRow& from, v1::ReportRow& to) {
  to.set_day(from.day);
  to.set_scenario(from.origin.scenario);
  to.set_variant(from.origin.variant);
  to.set_users(from.users);
  to.set_lists(from.lists);
  to.set_impressions(from.impressions);
  to.mutable_events()->insert(from.events.begin(), from.events.end());
  to.set_revenue(from.revenue);
  to.set_clicked(from.clicked);
  if (!from.click_rate) return;
  to.set_click_rate(from.click_rate->rate);
  to.set_click_rate_low(from.click_rate->lowest);
  to.set_click_rate_high(from.click_rate->highest);
}

void Fill(const FitOptions& from, v1::FitOptions& to) {
  const ClusterOptions& options = from.clustering;
  to.set_method(Shifted<v1::Method>(options.method));
  to.set_user_clusters(options.clusters.users);
  to.set_item_clusters(options.clusters.items);
  if (from.like_threshold) to.set_like_threshold(*from.like_threshold);
  to.set_seed(options.seed);
  for (const EventKind& kind : from.event_weights) {
    if (kind.impression) {
      to.add_impression_kinds(kind.name);
    } else {
      (*to.mutable_event_weights())[kind.name] = kind.weight;
    }
  }
  to.set_cluster_by(Shifted<v1::ClusterBy>(options.cluster_by));
  if (options.vote_rounds) to.set_vote_rounds(*options.vote_rounds);
  if (options.method == Method::kSpectral) to.set_split_sample(options.spectral.split_sample);
  if (options.spectral.radius) Fill(*options.spectral.radius, *to.mutable_radius());
  if (options.method == Method::kConvex) {
    Fill(options.convex.lambda, *to.mutable_penalty());
    to.set_solver(Shifted<v1::Solver>(options.convex.solver));
  }
}

void Fill(const Quality& from, v1::Quality& to) {
  to.set_ratings(from.ratings);
  if (from.rmse) to.set_rmse(*from.rmse);
  if (from.mae) to.set_mae(*from.mae);
  if (from.auc) to.set_auc(*from.auc);
  if (from.accuracy) to.set_accuracy(*from.accuracy);
  if (from.log_loss) to.set_log_loss(*from.log_loss);
  if (from.ndcg) to.set_ndcg(*from.ndcg);
  if (from.recall) to.set_recall(*from.recall);
}

void Fill(const ModelSummary& from, v1::ModelInfo& to) {
  to.set_version(from.version);
  to.set_sequence(from.sequence);
  to.set_create_time_ms(from.created_ms);
  Fill(from.options, *to.mutable_options());
  to.set_ratings(static_cast<uint64_t>(from.shape.ratings));
  to.set_users(from.shape.members.users);
  to.set_items(from.shape.members.items);
  to.set_user_clusters(from.shape.clusters.users);
  to.set_item_clusters(from.shape.clusters.items);
  to.set_like_threshold(from.like_threshold);
  to.set_moved_users(from.moved.users);
  to.set_moved_items(from.moved.items);
  to.set_activity_weight(Rounded(from.weights.activity));
  to.set_updates(from.updates);
  to.set_uses_times(from.uses_times);
  if (from.trending_ndcg) to.set_trending_ndcg(*from.trending_ndcg);
  if (from.popularity_ndcg) to.set_popularity_ndcg(*from.popularity_ndcg);
  to.set_value_weight(Rounded(from.weights.value));
  to.set_warning(from.warning);
  for (const EventKind& kind : from.options.event_weights) {  // Those that have yet to arrive.
    if (FindKind(from.event_weights.kinds, kind.name) == nullptr)
      (*to.mutable_event_weights())[kind.name] = kind.weight;
  }
  for (const EventKind& kind : from.event_weights.kinds)
    (*to.mutable_event_weights())[kind.name] = kind.weight;
  const auto fill_sizes = [](const std::vector<ClusterSize>& sizes, auto* by_id) {
    for (const auto& [id, members] : sizes) (*by_id)[id] = members;
  };
  fill_sizes(from.cluster_sizes.users, to.mutable_user_cluster_sizes());
  fill_sizes(from.cluster_sizes.items, to.mutable_item_cluster_sizes());
  fill_sizes(from.group_sizes.users, to.mutable_user_group_sizes());
  fill_sizes(from.group_sizes.items, to.mutable_item_group_sizes());
  Fill(from.group_moves.users, *to.mutable_user_group_moves());
  Fill(from.group_moves.items, *to.mutable_item_group_moves());
  Fill(from.report, to);
  Fill(from.held_out, *to.mutable_held_out());
  for (const auto& [stage, seconds] : from.stages) {
    v1::StageTime& time = *to.add_stages();
    time.set_stage(stage);
    time.set_seconds(seconds);
  }
}

void Fill(const Sufficiency& from, v1::Sufficiency& to) {
  to.set_erasure_rate(from.erasure_rate);
  to.set_flip_rate(from.flip_rate);
  for (const auto& [name, ratings_needed, met] : from.conditions) {
    v1::Condition& condition = *to.add_conditions();
    condition.set_name(name);
    condition.set_ratings_needed(static_cast<uint64_t>(std::min(ratings_needed, 1e18)));
    condition.set_met(met);
  }
  to.set_trust(Shifted<v1::Trust>(from.trust));
  to.set_verdict(from.verdict);
}

void Fill(const Progress& from, v1::Progress& to) {
  to.set_stage(from.stage);
  to.set_fraction(from.fraction);
}

void Fill(const RunResult& from, v1::RecomputeResult& to) {
  to.set_outcome(ToProto(from.outcome));
  if (!from.model) return;
  Fill(*from.model, *to.mutable_model());
  Fill(from.model->sufficiency(), *to.mutable_sufficiency());
}

void Fill(const Status& from, v1::GetStatusResponse& to) {
  to.set_server_version(GINGHAM_VERSION);
  to.set_sequence(from.sequence);
  to.set_ratings(from.totals.ratings);
  to.set_events(from.totals.events);
  to.set_item_records(from.item_records);
  for (const auto& [name, meaning] : from.event_kinds)
    (*to.mutable_event_kinds())[name] = Shifted<v1::EventMeaning>(meaning);
  to.set_users(from.totals.members.users);
  to.set_items(from.totals.members.items);
  to.set_pending_changes(from.pending_changes);
  to.set_disk_bytes(from.disk_bytes);
  if (from.model) {
    Fill(*from.model, *to.mutable_model());
    Fill(from.model->sufficiency(), *to.mutable_sufficiency());
  }
  if (from.running) Fill(*from.running, *to.mutable_running());
  to.set_last_outcome(ToProto(from.last_run.outcome));
  to.set_last_reason(from.last_run.reason);
  to.set_warning(Printable(from.warning));
  to.set_write_fault(Printable(from.write_fault));
  to.set_connection_fault(from.connection_fault);
  if (!from.replica) return;
  v1::Replica& replica = *to.mutable_replica();
  replica.set_caught_up(from.replica->caught_up);
  replica.set_lag(from.replica->lag);
  replica.set_malformed(from.replica->malformed);
}

}  // namespace gingham
