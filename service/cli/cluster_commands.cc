#include <algorithm>

#include "service/cli/item_output.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"

namespace gingham {
namespace {

v1::Side ToProto(Side side) { return side == Side::kUsers ? v1::SIDE_USERS : v1::SIDE_ITEMS; }

class ClustersCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Print the clusters of the users or items named, or of all",
                  "gingham clusters users ada grace",
                  {{"users|items", SideChoice(side_)}, {"ID", EachId(ids_), false, true}}};
    syntax.Add("cluster", "N", "List only this cluster's members", Whole(cluster_, 0)).is_setting =
        false;
    syntax
        .Add("describe", "", "Print each cluster's size, typical members, and what sets it apart",
             Into(describe_, ToSwitch))
        .is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if ((ids_.empty() ? 0 : 1) + (cluster_ ? 1 : 0) + (describe_ ? 1 : 0) > 1) {
      throw UsageError("give only one of ids, --cluster and --describe");
    }
    describe_ ? PrintDescriptions() : PrintMembers();
    return 0;
  }

 private:
  void PrintMembers() {
    ItemOutput output(client(), format_, {"id", "cluster", "confidence", "basis"},
                      side_ == Side::kItems ? "id" : "");
    const auto print = [&](const auto& response) {
      for (const v1::Membership& member : response.memberships()) {
        output.Add({member.id(), ValueIf(member.has_cluster(), member.cluster()),
                    ValueIf(member.has_cluster(), member.confidence()), NameOf(member.basis())});
      }
    };
    if (ids_.empty()) {
      v1::ListClusterMembersRequest request;
      request.set_side(ToProto(side_));
      request.set_page_size(kLargestPage);
      if (cluster_) request.set_cluster(*cluster_);
      client().ForEachPage(&Client::Queries::ListClusterMembers, request, print);
    }
    for (size_t first = 0; first < ids_.size(); first += kLargestBatch) {
      const std::span<const std::string> batch =
          std::span(ids_).subspan(first, std::min(kLargestBatch, ids_.size() - first));
      if (side_ == Side::kUsers) {
        v1::GetUserClustersRequest request;
        request.mutable_users()->Add(batch.begin(), batch.end());
        print(client().Call(&Client::Queries::GetUserClusters, request));
      } else {
        v1::GetItemClustersRequest request;
        request.mutable_items()->Add(batch.begin(), batch.end());
        print(client().Call(&Client::Queries::GetItemClusters, request));
      }
    }
    output.Finish();
  }

  // The first three entries for a table, which must stay narrow, and all of them for other formats.
  std::vector<std::string> FirstFew(const Repeated<std::string>& list) const {
    std::vector<std::string> all = ToVector(list);
    if (format_ == Format::kTable) all.resize(std::min<size_t>(all.size(), 3));
    return all;
  }

  // A table shows items by their titles.
  std::vector<std::string> Shown(const Repeated<std::string>& list, Side side) {
    std::vector<std::string> ids = FirstFew(list);
    if (format_ != Format::kTable || side == Side::kUsers) return ids;
    const std::vector<std::string> titles = FetchTitles(client(), ids);
    for (size_t i = 0; i < ids.size(); ++i) ids[i] = titles[i].empty() ? ids[i] : titles[i];
    return ids;
  }

  void PrintDescriptions() {
    v1::ListClustersRequest request;
    request.set_side(ToProto(side_));
    const v1::ListClustersResponse response =
        client().Call(&Client::Queries::ListClusters, request);
    // In a table the name is the second column, where people look for it. In CSV and JSON the name
    // and tags go last, because programs may read the other columns by position.
    const bool table = format_ == Format::kTable;
    const bool named = std::ranges::any_of(
        response.clusters(), [](const v1::Cluster& cluster) { return !cluster.name().empty(); });
    const bool tagged = std::ranges::any_of(
        response.clusters(), [](const v1::Cluster& cluster) { return !cluster.tags().empty(); });
    const auto arranged = [&]<typename T>(std::vector<T> row, T name, T tags) {
      if (!table || named) row.insert(table ? row.begin() + 1 : row.end(), name);
      if (!table || tagged) row.insert(table ? row.end() - 3 : row.end(), tags);
      return row;
    };
    using Keys = std::vector<std::string>;
    Output output(format_, arranged(Keys{"cluster", "size", "typical", "liked", "disliked"},
                                    std::string("name"), std::string("tags")));
    for (const v1::Cluster& cluster : response.clusters()) {
      output.Add(arranged(
          std::vector<Value>{cluster.id(), cluster.size(), Shown(cluster.typical(), side_),
                             Shown(cluster.liked(), Other(side_)),
                             Shown(cluster.disliked(), Other(side_))},
          ValueIf(!cluster.name().empty(), cluster.name()), Value(FirstFew(cluster.tags()))));
    }
    output.Finish();
  }

  Side side_ = Side::kUsers;
  std::vector<std::string> ids_;
  std::optional<uint64_t> cluster_;
  bool describe_ = false;
};

class NameCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Name a cluster, or with empty text remove its name",
                       "gingham clusters name items 7 'Film noir'",
                       {{"users|items", SideChoice(side_)},
                        {"N", Whole(cluster_, 0)},
                        {"TEXT", [this](const std::string& text) { name_ = text; }}}});
  }

  int Run() override {
    BlamingUsage([&] { CheckClusterName(name_); });
    v1::NameClusterRequest request;
    request.set_side(ToProto(side_));
    request.set_cluster(cluster_);
    request.set_name(name_);
    client().Call(&Client::Admin::NameCluster, request);
    Print(format_, {{"cluster", cluster_}, {"name", ValueIf(!name_.empty(), name_)}});
    return 0;
  }

 private:
  Side side_ = Side::kUsers;
  uint64_t cluster_ = 0;
  std::string name_;
};

class BlocksCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget(
        {"Print how each user cluster rates each item cluster", "gingham blocks --format csv"});
  }

  int Run() override {
    const v1::GetBlockMatrixResponse response = client().Call(&Client::Queries::GetBlockMatrix, {});
    Output output(format_, {"user_cluster", "item_cluster", "vote", "mean", "count"});
    for (const v1::Block& block : response.blocks()) {
      output.Add({block.user_cluster(), block.item_cluster(), int64_t{block.vote()},
                  ValueIf(block.has_mean(), block.mean()), block.count()});
    }
    output.Finish();
    return 0;
  }
};

}  // namespace

void AddClusterCommands(Commands& commands) {
  commands.push_back({"clusters", std::make_shared<ClustersCommand>()});
  commands.push_back({"clusters name", std::make_shared<NameCommand>()});
  commands.push_back({"blocks", std::make_shared<BlocksCommand>()});
}

}  // namespace gingham
