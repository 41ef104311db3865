#pragma once

#include <string>
#include <vector>

#include "gingham/v1/admin_service.pb.h"
#include "gingham/v1/catalog_service.pb.h"
#include "gingham/v1/query_service.pb.h"
#include "gingham/v1/rating_service.pb.h"
#include "service/engine/answers.h"
#include "service/engine/engine.h"

// Between the engine's types and the protocol's. Fill(from, to) writes into an empty message.

namespace gingham {

template <typename T>
using Repeated = google::protobuf::RepeatedPtrField<T>;

inline std::vector<std::string> ToVector(const Repeated<std::string>& strings) {
  return {strings.begin(), strings.end()};
}

template <typename T>
std::optional<T> If(bool present, T value) {
  return present ? std::optional(std::move(value)) : std::nullopt;
}

// These refuse too many entries before they copy any. A missing value becomes NaN, which the engine
// rejects by entry and field.
PutRatings ToWrite(const Repeated<v1::Rating>& ratings);
std::vector<BySide<std::string>> ToPairs(const Repeated<v1::Pair>& pairs);
RecordEvents ToWrite(const Repeated<v1::Event>& events, const std::string& request_id);
// It checks the fields that its events will not name.
RecordEvents ToWrite(const v1::RecordImpressionsRequest& request);
PutItems ToWrite(const Repeated<v1::Item>& items);
PutUsers ToWrite(const Repeated<v1::User>& users);
PutTitles ToWrite(const Repeated<v1::Title>& titles);
PutScenario ToWrite(const v1::Scenario& from);
inline DeleteEvents ToWrite(const v1::DeleteEventsRequest& request) {
  return {{request.user(), request.item()}, request.kind()};
}
inline MergeUsers ToWrite(const v1::MergeUsersRequest& request) {
  return {request.old_user(), request.new_user()};
}
std::vector<ItemRating> ToItemRatings(const Repeated<v1::ItemRating>& ratings);

std::optional<double> ExplorationOf(const auto& request) {
  return request.has_exploration() ? std::optional(request.exploration()) : std::nullopt;
}

Rules RulesOf(const auto& request) {
  Rules rules{.exclude_kinds = ToVector(request.exclude_kinds())};
  for (const v1::Boost& boost : request.boosts())
    rules.boosts.push_back({boost.filter(), boost.factor()});
  for (const v1::Pin& pin : request.pins()) rules.pins.push_back({pin.item(), pin.position()});
  for (const v1::Cap& cap : request.caps()) rules.caps.push_back({cap.tag_prefix(), cap.most()});
  return rules;
}

// Throws kInvalidArgument if there are both.
std::optional<ClusterOrGroup> OneOf(std::optional<uint64_t> cluster, std::optional<uint64_t> group);

std::optional<ClusterOrGroup> WithinOf(const auto& request) {
  return OneOf(request.has_cluster() ? std::optional(request.cluster()) : std::nullopt,
               request.has_group() ? std::optional(request.group()) : std::nullopt);
}

Tier TierOf(const auto& request) { return request.groups() ? Tier::kGroups : Tier::kClusters; }

// The options that the requests for lists of items share.
template <typename Request>
ListQuery ToQuery(const Request& request) {
  ListQuery query = {request.user(),
                     request.count(),
                     {},
                     ToVector(request.allow()),
                     ToVector(request.deny()),
                     request.variety(),
                     request.page_token(),
                     request.explain(),
                     request.filter(),
                     request.include_seen(),
                     request.include_records(),
                     request.scenario(),
                     ExplorationOf(request),
                     {},
                     RulesOf(request),
                     request.only_seen()};
  if constexpr (requires { request.context(); }) query.context = ToVector(request.context());
  return query;
}

// These throw kInvalidArgument for an enum value that they do not know.
Side ToSide(v1::Side side);
FitOptions Overlay(FitOptions defaults, const v1::FitOptions& given);

v1::Basis ToProto(Basis basis);

void Fill(const Rating& from, v1::Rating& to);
void Fill(const Event& from, v1::Event& to);
void Fill(const Item& from, v1::Item& to);
void Fill(const ItemChange& from, v1::Item& to);
void Fill(const User& from, v1::User& to);
void Fill(const UserChange& from, v1::User& to);
void Fill(const Title& from, v1::Title& to);
void Fill(const Membership& from, v1::Membership& to);
void Fill(const Trait& from, v1::Trait& to);
void Fill(const GroupMove& from, v1::GroupMove& to);
void Fill(const ClusterInfo& from, v1::Cluster& to);
void Fill(const BlockInfo& from, v1::Block& to);
void Fill(const Prediction& from, v1::Prediction& to);
void Fill(const Scored& from, v1::Scored& to);
void Fill(const ReportRow& from, v1::ReportRow& to);
void Fill(const Scenario& from, v1::Scenario& to);
void Fill(const Comparison& from, v1::Comparison& to);
void Fill(const FitOptions& from, v1::FitOptions& to);
void Fill(const Quality& from, v1::Quality& to);
void Fill(const ModelSummary& from, v1::ModelInfo& to);
void Fill(const Sufficiency& from, v1::Sufficiency& to);
void Fill(const Progress& from, v1::Progress& to);
void Fill(const RunResult& from, v1::RecomputeResult& to);
void Fill(const Status& from, v1::GetStatusResponse& to);

template <typename From, typename To>
void Fill(const std::vector<From>& from, Repeated<To>& to) {
  to.Reserve(static_cast<int>(from.size()));
  for (const From& each : from) Fill(each, *to.Add());
}

}  // namespace gingham
