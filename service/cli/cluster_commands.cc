#include <algorithm>

#include "service/cli/cluster_output.h"
#include "service/cli/item_output.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"

namespace gingham {
namespace {

v1::Side ToProto(Side side) { return side == Side::kUsers ? v1::SIDE_USERS : v1::SIDE_ITEMS; }

class ClustersCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Print the clusters of the users or items named, or of all",
                  "gingham clusters users ada grace",
                  {{"users|items", SideChoice(side_)}, {"ID", EachId(ids_), false, true}}};
    syntax.Add("cluster", "N", "List only this cluster's members", Whole(cluster_, 0));
    syntax.Add("group", "N", "List only this group's members", Whole(group_, 0));
    syntax.Add("groups", "", "Add each member's group, or describe groups in place of clusters",
               Into(groups_, ToSwitch));
    syntax.Add("describe", "", "Print each cluster's size, typical members, and what sets it apart",
               Into(describe_, ToSwitch));
    syntax.Add("traits", "", "Print the coverage and lift of what sets each cluster apart",
               Into(traits_, ToSwitch));
    syntax.Add("mix", "", "Print the share of each group in the tastes of the users named",
               Into(mix_, ToSwitch));
    for (Option& option : syntax.options) option.is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const std::array<bool, 5> asked = {!ids_.empty(), cluster_.has_value(), group_.has_value(),
                                       describe_, traits_};
    if (std::ranges::count(asked, true) > 1)
      throw UsageError("give only one of ids, --cluster, --group, --describe and --traits");
    if (mix_ && (side_ != Side::kUsers || ids_.empty())) throw UsageError("--mix needs users' ids");
    if (describe_ || traits_) {
      v1::ListClustersRequest request;
      request.set_side(ToProto(side_));
      request.set_groups(groups_);
      (describe_ ? PrintDescriptions : PrintTraits)(client(), format_, request);
    } else {
      mix_ ? PrintMixes() : PrintMembers();
    }
    return 0;
  }

 private:
  void PrintMixes() {
    Output output(format_, {"id", "group", "share"});
    ForEachBatch([&](const auto& response) {
      for (const v1::Membership& user : response.memberships()) {
        std::vector<std::pair<uint64_t, double>> mix(user.mix().begin(), user.mix().end());
        std::ranges::sort(mix, {},
                          [](const auto& part) { return std::pair(-part.second, part.first); });
        for (const auto& [group, share] : mix) output.Add({user.id(), group, share});
      }
    });
    output.Finish();
  }

  void PrintMembers() {
    std::vector<std::string> keys = {"id", "cluster", "confidence", "basis"};
    // Columns are read by position too, so they do not change unasked.
    const bool with_groups = groups_ || group_ || format_ == Format::kJsonLines;
    if (with_groups) keys.insert(keys.end(), {"group", "group_confidence"});
    ItemOutput output(client(), format_, keys, side_ == Side::kItems ? "id" : "");
    const auto print = [&](const auto& response) {
      for (const v1::Membership& member : response.memberships()) {
        const bool placed = member.has_cluster();
        std::vector<Value> row = {member.id(),
                                  ValueIf(placed, member.cluster()),
                                  ValueIf(placed, member.confidence()),
                                  NameOf(member.basis()),
                                  ValueIf(placed, member.group()),
                                  ValueIf(placed, member.group_confidence())};
        row.resize(keys.size());
        output.Add(std::move(row));
      }
    };
    if (ids_.empty()) {
      v1::ListClusterMembersRequest request;
      request.set_side(ToProto(side_));
      request.set_page_size(kLargestPage);
      if (cluster_) request.set_cluster(*cluster_);
      if (group_) request.set_group(*group_);
      client().ForEachPage(&Client::Queries::ListClusterMembers, request, print);
    }
    ForEachBatch(print);
    output.Finish();
  }

  // Calls print(response) for the memberships of the ids.
  void ForEachBatch(const auto& print) {
    for (size_t first = 0; first < ids_.size(); first += kLargestBatch) {
      const std::span<const std::string> batch =
          std::span(ids_).subspan(first, std::min(kLargestBatch, ids_.size() - first));
      if (side_ == Side::kUsers) {
        v1::GetUserClustersRequest request;
        request.mutable_users()->Add(batch.begin(), batch.end());
        request.set_mix(mix_);
        print(client().Call(&Client::Queries::GetUserClusters, request));
      } else {
        v1::GetItemClustersRequest request;
        request.mutable_items()->Add(batch.begin(), batch.end());
        print(client().Call(&Client::Queries::GetItemClusters, request));
      }
    }
  }

  Side side_ = Side::kUsers;
  std::vector<std::string> ids_;
  std::optional<uint64_t> cluster_;
  std::optional<uint64_t> group_;
  bool groups_ = false;
  bool describe_ = false;
  bool traits_ = false;
  bool mix_ = false;
};

class NameCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Name a cluster or a group, or with empty text remove its name",
                  "gingham clusters name items 7 'Film noir'",
                  {{"users|items", SideChoice(side_)},
                   {"N", Whole(id_, 0)},
                   {"TEXT", [this](const std::string& text) { name_ = text; }}}};
    syntax.Add("groups", "", "N is a group's id", Into(groups_, ToSwitch)).is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    BlamingUsage([&] { CheckClusterName(name_); });
    v1::NameClusterRequest request;
    request.set_side(ToProto(side_));
    groups_ ? request.set_group(id_) : request.set_cluster(id_);
    request.set_name(name_);
    client().Call(&Client::Admin::NameCluster, request);
    Print(format_,
          {{groups_ ? "group" : "cluster", id_}, {"name", ValueIf(!name_.empty(), name_)}});
    return 0;
  }

 private:
  Side side_ = Side::kUsers;
  uint64_t id_ = 0;
  bool groups_ = false;
  std::string name_;
};

class MovesCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Print how members moved between groups, in each kept model",
                       "gingham clusters moves users",
                       {{"users|items", SideChoice(side_)}}});
  }

  int Run() override {
    const v1::ListModelsResponse response = client().Call(&Client::Admin::ListModels, {});
    Output output(format_, {"version", "from_group", "to_group", "members"});
    for (const v1::ModelInfo& model : response.models()) {
      for (const v1::GroupMove& move :
           side_ == Side::kUsers ? model.user_group_moves() : model.item_group_moves())
        output.Add({model.version(), move.from_group(), move.to_group(), move.members()});
    }
    output.Finish();
    return 0;
  }

 private:
  Side side_ = Side::kUsers;
};

class BlocksCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Print how each user cluster rates each item cluster",
                  "gingham blocks --format csv"};
    syntax.Add("groups", "", "Do so for groups, with each block's lift", Into(groups_, ToSwitch))
        .is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    v1::GetBlockMatrixRequest request;
    request.set_groups(groups_);
    const auto response = client().Call(&Client::Queries::GetBlockMatrix, request);
    std::vector<std::string> keys = {groups_ ? "user_group" : "user_cluster",
                                     groups_ ? "item_group" : "item_cluster", "vote", "mean",
                                     "count"};
    if (groups_ || format_ == Format::kJsonLines) keys.emplace_back("lift");
    Output output(format_, keys);
    for (const v1::Block& block : response.blocks()) {
      std::vector<Value> row = {groups_ ? block.user_group() : block.user_cluster(),
                                groups_ ? block.item_group() : block.item_cluster(),
                                int64_t{block.vote()},
                                ValueIf(block.has_mean(), block.mean()),
                                block.count(),
                                block.lift()};
      row.resize(keys.size());
      output.Add(row);
    }
    output.Finish();
    return 0;
  }

 private:
  bool groups_ = false;
};

}  // namespace

void AddClusterCommands(Commands& commands) {
  commands.push_back({"clusters", std::make_shared<ClustersCommand>()});
  commands.push_back({"clusters name", std::make_shared<NameCommand>()});
  commands.push_back({"clusters moves", std::make_shared<MovesCommand>()});
  commands.push_back({"blocks", std::make_shared<BlocksCommand>()});
}

}  // namespace gingham
