#include "service/cli/cluster_output.h"

#include <algorithm>
#include <map>
#include <set>

#include "service/cli/item_output.h"

namespace gingham {
namespace {

using Texts = google::protobuf::RepeatedPtrField<std::string>;

std::string KeyOf(const v1::ListClustersRequest& request) {
  return request.groups() ? "group" : "cluster";
}

// A table shows items by their titles.
std::vector<std::string> Titled(const Client& client, Format format, std::vector<std::string> ids) {
  if (format != Format::kTable) return ids;
  const std::vector<std::string> titles = FetchTitles(client, ids);
  for (size_t i = 0; i < ids.size(); ++i) ids[i] = titles[i].empty() ? ids[i] : titles[i];
  return ids;
}

class Describer {
 public:
  Describer(const Client& client, Format format, const v1::ListClustersRequest& request)
      : client_(client), format_(format), request_(request) {}

  // In CSV and JSON the order is fixed, because programs may read columns by position.
  Summary InFull(const v1::Cluster& cluster) const {
    const bool of_items = request_.side() == v1::SIDE_ITEMS;
    const v1::Profile& profile = cluster.profile();
    std::vector<std::string> clusters;
    for (const uint64_t id : cluster.clusters()) clusters.push_back(std::to_string(id));
    Texts user_tags;
    for (const v1::Trait& trait : profile.user_tags()) *user_tags.Add() = trait.name();
    double events = 0;
    for (const auto& [kind, count] :
         std::map<std::string, double>(profile.events().begin(), profile.events().end()))
      events += count;
    return {{KeyOf(request_), cluster.id()},
            {"size", cluster.size()},
            {"typical", Listed(cluster.typical(), of_items)},
            {"liked", Listed(cluster.liked(), !of_items)},
            {"disliked", Listed(cluster.disliked(), !of_items)},
            {"name", ValueIf(!cluster.name().empty(), cluster.name())},
            {"tags", Listed(cluster.tags(), false)},
            {"default_name", ValueIf(!cluster.default_name().empty(), cluster.default_name())},
            {request_.groups() ? "clusters" : "group",
             request_.groups() ? Value(clusters) : Value(cluster.group())},
            {"active", ValueIf(profile.has_active(), profile.active())},
            {"events", ValueIf(events > 0, events)},
            {"spend", ValueIf(profile.spend() != 0, profile.spend())},
            {"user_tags",
             ValueIf(format_ != Format::kTable || !user_tags.empty(), Listed(user_tags, false))}};
  }

  // For a table, which must stay narrow. The name is where people look for it.
  Summary InBrief(const v1::Cluster& cluster) const {
    Summary all = InFull(cluster);
    const auto at = [&](std::string_view key) -> Summary::value_type& {
      return *std::ranges::find(all, key, &Summary::value_type::first);
    };
    if (cluster.name().empty()) at("name").second = at("default_name").second;
    if (request_.groups()) {
      return {at("group"),     at("name"),
              at("size"),      at("active"),
              at("events"),    at("spend"),
              at("user_tags"), at(request_.side() == v1::SIDE_ITEMS ? "typical" : "liked")};
    }
    return {at("cluster"),   at("name"),    at("size"),  at("group"),
            at("user_tags"), at("typical"), at("liked"), at("disliked")};
  }

 private:
  // A table has only the first three.
  std::vector<std::string> Listed(const Texts& list, bool are_items) const {
    std::vector<std::string> all(list.begin(), list.end());
    if (format_ == Format::kTable) all.resize(std::min<size_t>(all.size(), 3));
    return are_items ? Titled(client_, format_, std::move(all)) : all;
  }

  const Client& client_;
  Format format_;
  const v1::ListClustersRequest& request_;
};

}  // namespace

void PrintDescriptions(const Client& client, Format format,
                       const v1::ListClustersRequest& request) {
  const v1::ListClustersResponse response = client.Call(&Client::Queries::ListClusters, request);
  const Describer describer(client, format, request);
  std::vector<Summary> rows;
  std::set<std::string> shown;  // A table leaves out a column that applies to no row.
  for (const v1::Cluster& cluster : response.clusters()) {
    rows.push_back(format == Format::kTable ? describer.InBrief(cluster)
                                            : describer.InFull(cluster));
    for (const auto& [key, value] : rows.back()) {
      if (format != Format::kTable || !std::holds_alternative<std::monostate>(value))
        shown.insert(key);
    }
  }
  std::optional<Output> output;
  for (const Summary& row : rows) {
    std::vector<std::string> keys;
    std::vector<Value> values;
    for (const auto& [key, value] : row) {
      if (shown.contains(key)) keys.push_back(key), values.push_back(value);
    }
    if (!output) output.emplace(format, std::move(keys));
    output->Add(values);
  }
  if (output) output->Finish();
}

void PrintTraits(const Client& client, Format format, const v1::ListClustersRequest& request) {
  const v1::ListClustersResponse response = client.Call(&Client::Queries::ListClusters, request);
  Output output(format, {KeyOf(request), "kind", "coverage", "lift", "name"});
  for (const v1::Cluster& cluster : response.clusters()) {
    const auto add = [&](const std::string& kind, const auto& traits) {
      std::vector<std::string> names;
      for (const v1::Trait& trait : traits) names.push_back(trait.name());
      if (kind == "item") names = Titled(client, format, std::move(names));
      for (int i = 0; i < traits.size(); ++i)
        output.Add({cluster.id(), kind, traits[i].coverage(), traits[i].lift(), names[i]});
    };
    add("tag", cluster.profile().tags());
    add("word", cluster.profile().words());
    add("item", cluster.profile().items());
    add("user_tag", cluster.profile().user_tags());
  }
  output.Finish();
}

}  // namespace gingham
