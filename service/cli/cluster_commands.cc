#include "service/cli/item_output.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"

namespace gingham {
namespace {

class ClustersCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Print the clusters of the users or items named, or of all",
                  "gingham clusters users ada grace",
                  {{"users|items", SideChoice(side_)}, {"ID", EachId(ids_), false, true}}};
    syntax.Add("cluster", "N", "List only this cluster's members", Whole(cluster_, 0)).is_setting =
        false;
    syntax
        .Add("describe", "", "Print each cluster's size, typical members, likes and dislikes",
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
  v1::Side side() const { return side_ == Side::kUsers ? v1::SIDE_USERS : v1::SIDE_ITEMS; }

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
      request.set_side(side());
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

  // A table has room for a few, and shows items by their titles.
  std::vector<std::string> Shown(const Repeated<std::string>& list, Side side) {
    std::vector<std::string> ids = ToVector(list);
    if (format_ != Format::kTable) return ids;
    ids.resize(std::min<size_t>(ids.size(), 3));
    if (side == Side::kUsers) return ids;
    const std::vector<std::string> titles = FetchTitles(client(), ids);
    for (size_t i = 0; i < ids.size(); ++i) ids[i] = titles[i].empty() ? ids[i] : titles[i];
    return ids;
  }

  void PrintDescriptions() {
    v1::ListClustersRequest request;
    request.set_side(side());
    const v1::ListClustersResponse response =
        client().Call(&Client::Queries::ListClusters, request);
    Output output(format_, {"cluster", "size", "typical", "liked", "disliked"});
    for (const v1::Cluster& cluster : response.clusters()) {
      output.Add({cluster.id(), cluster.size(), Shown(cluster.typical(), side_),
                  Shown(cluster.liked(), Other(side_)), Shown(cluster.disliked(), Other(side_))});
    }
    output.Finish();
  }

  Side side_ = Side::kUsers;
  std::vector<std::string> ids_;
  std::optional<uint64_t> cluster_;
  bool describe_ = false;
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
  commands.push_back({"blocks", std::make_shared<BlocksCommand>()});
}

}  // namespace gingham
