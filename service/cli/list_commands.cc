#include "service/cli/input_file.h"
#include "service/cli/list_options.h"
#include "service/cli/progress_line.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"

namespace gingham {
namespace {

class ListCommand : public DataCommand {
 protected:
  // Prints the list in a reply. row_of(rank, entry) has a value for each key.
  void PrintList(std::vector<std::string> keys, std::string_view item_key, const auto& reply,
                 const auto& row_of) {
    ItemOutput output = OutputFor(std::move(keys), item_key);
    AddRows(reply, row_of, output);
    output.Finish();
  }

  // `item_key` is empty for a list of users.
  ItemOutput OutputFor(std::vector<std::string> keys, std::string_view item_key) {
    if (!item_key.empty()) keys = options_.Keys(format_, std::move(keys));
    return {client(), format_, std::move(keys), item_key};
  }

  void AddRows(const auto& reply, const auto& row_of, ItemOutput& output) {
    uint64_t rank = 0;
    if constexpr (requires { reply.users(); }) {
      for (const v1::Scored& user : reply.users()) output.Add(row_of(++rank, user));
    } else {
      for (const v1::Scored& item : reply.items())
        output.Add(options_.Row(client(), format_, reply.list_id(), reply.variant(), item,
                                row_of(++rank, item)));
    }
  }

  void AddAllOption(Syntax& syntax, const char* help) {
    syntax.Add("all", "", help, Into(all_, ToSwitch)).is_setting = false;
  }

  // Prints a list for everyone. row_of(list, rank, entry) has a value for each key.
  void PrintAll(const v1::ExportListsRequest& request, std::vector<std::string> keys,
                std::string_view item_key, const auto& row_of) {
    if (!options_.given().page_token().empty()) throw UsageError("--page-token is not for --all");
    ItemOutput output = OutputFor(std::move(keys), item_key);
    ProgressLine progress;
    uint64_t count = 0;
    client().Read(&Client::Queries::ExportLists, request, [&](const v1::ExportListsResponse& part) {
      for (const v1::MemberList& list : part.lists())
        AddRows(list, std::bind_front(row_of, std::cref(list)), output);
      progress.ShowBesideOutput(fmt::format("{} lists", count += part.lists_size()),
                                part.progress());
    });
    progress.Clear();
    output.Finish();
  }

  ListOptions options_;
  bool all_ = false;
};

class RecommendCommand : public ListCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the items to show a user next",
                  "gingham recommend ada --count 5 --explain",
                  {{"USER", EachId(users_), false}}};
    syntax.Add("users", "FILE", "Recommend for each id in a file, one a line", Into(path_, ToText))
        .is_setting = false;
    AddAllOption(syntax, "Recommend for every user");
    options_.AddRated(syntax);
    options_.AddContext(syntax);
    options_.AddShared(syntax);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    auto request = options_.As<v1::RecommendRequest>();
    const auto given = std::ranges::count(std::array{!users_.empty(), !path_.empty(), all_}, true);
    if (given > 1 || (given == 0 && request.ratings().empty()))
      throw UsageError("give USER, or --users FILE, or --all, or --rated for an anonymous visitor");
    const std::vector<std::string> keys = {"user", "rank", "item", "score", "basis"};
    if (all_) {
      v1::ExportListsRequest for_all;
      *for_all.mutable_recommend() = request;
      PrintAll(for_all, keys, "item",
               [](const v1::MemberList& list, uint64_t rank, const v1::Scored& item) {
                 return std::vector<Value>{list.id(), rank, item.id(), item.score(),
                                           NameOf(list.basis())};
               });
      return 0;
    }
    if (!path_.empty() && !request.page_token().empty())
      throw UsageError("--page-token is for one user, and not for --users");
    if (!path_.empty()) users_ = ReadIds(path_);
    if (path_.empty() && users_.empty()) users_ = {""};
    options_.WarnOfUnknownRated(client());
    ItemOutput output = OutputFor(keys, "item");
    ProgressLine progress;
    v1::RecommendResponse response;
    bool listed = false;
    for (size_t i = 0; i < users_.size(); ++i) {
      progress.Show("recommending", static_cast<double>(i) / static_cast<double>(users_.size()));
      request.set_user(users_[i]);
      response = client().Call(&Client::Queries::Recommend, request);
      listed = listed || !response.items().empty();
      const auto row_of = [&](uint64_t rank, const v1::Scored& item) {
        return std::vector<Value>{users_[i], rank, item.id(), item.score(),
                                  NameOf(response.basis())};
      };
      AddRows(response, row_of, output);
    }
    progress.Clear();
    output.Finish();
    if (path_.empty()) PrintNextPage(response.next_page_token());
    if (!listed) {
      fmt::print(stderr, "Nothing to recommend: {}.\n",
                 request.allow().empty()
                     ? "there are no items, or all are met, denied, hidden or filtered out"
                     : "each --allow item (one to a flag) is unknown, met, denied, hidden or "
                       "filtered out");
    }
    if (!listed && request.filter().find("tags") != std::string::npos)
      fmt::print(stderr, "A tag must match exactly, and its case matters.\n");
    return 0;
  }

 private:
  std::vector<std::string> users_;
  std::string path_;
};

class TrendingCommand : public ListCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the items that are liked most now", "gingham trending --cluster 3"};
    syntax.Add("cluster", "N", "Count the likes of this user cluster alone", Whole(cluster_, 0))
        .is_setting = false;
    Option& group = syntax.Add("group", "N", "The same for a group of users", Whole(group_, 0));
    group.is_setting = false;
    group.excludes = "cluster";
    options_.AddUser(syntax);
    options_.AddContext(syntax);
    options_.AddShared(syntax);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    auto request = options_.As<v1::TrendingRequest>();
    if (group_) request.set_group(*group_);
    if (cluster_) request.set_cluster(*cluster_);
    const v1::TrendingResponse response = client().Call(&Client::Queries::Trending, request);
    PrintList({"rank", "item", "score"}, "item", response,
              [](uint64_t rank, const v1::Scored& item) {
                return std::vector<Value>{rank, item.id(), item.score()};
              });
    PrintNextPage(response.next_page_token());
    return 0;
  }

 private:
  std::optional<uint64_t> cluster_;
  std::optional<uint64_t> group_;
};

class TogetherCommand : public ListCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the items that go with one item, or with a basket",
                  "gingham together teapot cups --user ada --explain",
                  {{"ITEM", EachId(items_), true, true}}};
    options_.AddUser(syntax, "Refine it by this user's taste, and leave out what the user has met");
    options_.AddContext(syntax);
    options_.AddShared(syntax);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    auto request = options_.As<v1::TogetherRequest>();
    request.mutable_items()->Add(items_.begin(), items_.end());
    const v1::TogetherResponse response = client().Call(&Client::Queries::Together, request);
    PrintList({"rank", "item", "score", "basis"}, "item", response,
              [&](uint64_t rank, const v1::Scored& item) {
                return std::vector<Value>{rank, item.id(), item.score(), NameOf(response.basis())};
              });
    PrintNextPage(response.next_page_token());
    return 0;
  }

 private:
  std::vector<std::string> items_;
};

class RankCommand : public ListCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Order some items for a user, such as search results",
                  "gingham rank ada film-7 film-9 film-2",
                  {{"USER", Into(user_, ToId)}, {"ITEM", EachId(items_), true, true}}};
    options_.AddRated(syntax);
    options_.AddContext(syntax);
    options_.AddRules(syntax);
    options_.AddFeedback(syntax);
    options_.AddExplain(syntax);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    v1::RankRequest request;
    request.set_user(user_);
    request.mutable_items()->Add(items_.begin(), items_.end());
    options_.CopyCommon(request);
    options_.WarnOfUnknownRated(client());
    const v1::RankResponse response = client().Call(&Client::Queries::Rank, request);
    PrintList({"user", "rank", "item", "score"}, "item", response,
              [&](uint64_t rank, const v1::Scored& item) {
                return std::vector<Value>{user_, rank, item.id(), item.score()};
              });
    return 0;
  }

 private:
  std::string user_;
  std::vector<std::string> items_;
};

class AudienceCommand : public ListCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the users to show an item to",
                  "gingham audience film-7 --count 100",
                  {{"ITEM", Into(item_, ToId)}}};
    options_.AddCount(syntax);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    v1::RecommendUsersRequest request;
    request.set_item(item_);
    request.set_count(options_.given().count());
    const auto response = client().Call(&Client::Queries::RecommendUsers, request);
    PrintList({"item", "rank", "user", "score"}, "", response,
              [&](uint64_t rank, const v1::Scored& user) {
                return std::vector<Value>{item_, rank, user.id(), user.score()};
              });
    return 0;
  }

 private:
  std::string item_;
};

class SimilarCommand : public ListCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the users or items most like one",
                  "gingham similar items film-7",
                  {{"users|items", SideChoice(side_)}, {"ID", Into(id_, ToId), false}}};
    AddAllOption(syntax, "List the similar items of every item");
    options_.AddUser(syntax);
    options_.AddShared(syntax);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const auto print = [&](const auto& reply) {
      PrintList({"id", "rank", "score"}, side_ == Side::kItems ? "id" : "", reply,
                [](uint64_t rank, const v1::Scored& entry) {
                  return std::vector<Value>{entry.id(), rank, entry.score()};
                });
    };
    auto of_item = options_.As<v1::SimilarItemsRequest>();
    if (all_ != id_.empty() || (all_ && side_ == Side::kUsers))
      throw UsageError("give ID, or for items --all");
    if (all_) {
      v1::ExportListsRequest for_all;
      *for_all.mutable_similar_items() = of_item;
      PrintAll(for_all, {"item", "id", "rank", "score"}, "id",
               [](const v1::MemberList& list, uint64_t rank, const v1::Scored& entry) {
                 return std::vector<Value>{list.id(), entry.id(), rank, entry.score()};
               });
      return 0;
    }
    if (side_ == Side::kItems) {
      of_item.set_item(id_);
      const auto response = client().Call(&Client::Queries::SimilarItems, of_item);
      print(response);
      PrintNextPage(response.next_page_token());
      return 0;
    }
    v1::SimilarUsersRequest request;
    request.set_user(id_);
    request.set_count(of_item.count());
    of_item.clear_count();
    of_item.clear_variety();  // A settings file may give it.
    if (of_item.ByteSizeLong() > 0)
      throw UsageError("of the options for lists, similar users takes --count alone");
    print(client().Call(&Client::Queries::SimilarUsers, request));
    return 0;
  }

 private:
  Side side_ = Side::kUsers;
  std::string id_;
};

}  // namespace

void AddListCommands(Commands& commands) {
  commands.push_back({"recommend", std::make_shared<RecommendCommand>()});
  commands.push_back({"trending", std::make_shared<TrendingCommand>()});
  commands.push_back({"together", std::make_shared<TogetherCommand>()});
  commands.push_back({"rank", std::make_shared<RankCommand>()});
  commands.push_back({"audience", std::make_shared<AudienceCommand>()});
  commands.push_back({"similar", std::make_shared<SimilarCommand>()});
}

}  // namespace gingham
