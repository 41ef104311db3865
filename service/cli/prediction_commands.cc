#include "service/cli/flags.h"
#include "service/cli/input_file.h"
#include "service/cli/item_output.h"
#include "service/cli/progress_line.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"

namespace gingham {
namespace {

class PredictCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{
        "Predict a user's rating of an item",
        "gingham predict ada film-7 --explain",
        {{"USER", Into(pair_.users, ToId), false}, {"ITEM", Into(pair_.items, ToId), false}}};
    syntax
        .Add("pairs", "FILE", "Predict for each row of a table of user and item",
             Into(path_, ToText))
        .is_setting = false;
    syntax.Add("explain", "", "Add the block, and each term's share of the rating",
               Into(explain_, ToSwitch));
    AddFileOptions(syntax, options_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (path_.empty() ? pair_.items.empty() : !pair_.users.empty())
      throw UsageError("give USER and ITEM, or --pairs FILE");
    std::vector<std::string> keys = {"user", "item", "rating", "like_probability", "basis"};
    if (explain_) {
      keys.insert(keys.end(), {"user_cluster", "item_cluster", "vote", "count", "baseline",
                               "user_offset", "item_offset", "block_term", "taste", "interest"});
    }
    keys.emplace_back("deviation");  // Last, so that the columns before it keep their places.
    ItemOutput output(client(), format_, keys, "item");
    uint64_t rejected = 0;
    if (path_.empty()) {
      Add(pair_, output);
    } else {
      InputFile file(path_, Contents::kPairs, options_);
      file.ForEach([&](const FileRow& row) { Add(row.rating.ids, output); });
      rejected = file.rejected();
    }
    Send(output);
    output.Finish();
    return rejected > 0 ? 1 : 0;
  }

 private:
  void Add(const BySide<std::string>& ids, ItemOutput& output) {
    v1::Pair& pair = *request_.add_pairs();
    pair.set_user(ids.users);
    pair.set_item(ids.items);
    if (request_.pairs_size() == kLargestPage) Send(output);
  }

  void Send(ItemOutput& output) {
    request_.set_explain(explain_);
    const v1::PredictResponse response = client().Call(&Client::Queries::Predict, request_);
    for (int i = 0; i < response.predictions_size(); ++i) {
      const v1::Prediction& prediction = response.predictions(i);
      std::vector<Value> row = {request_.pairs(i).user(), request_.pairs(i).item(),
                                prediction.rating(), prediction.like_probability(),
                                NameOf(prediction.basis())};
      if (explain_) AddExplanation(prediction, row);
      row.push_back(ValueIf(prediction.has_deviation(), prediction.deviation()));
      output.Add(std::move(row));
    }
    request_.Clear();
  }

  static void AddExplanation(const v1::Prediction& prediction, std::vector<Value>& row) {
    const v1::Explanation& why = prediction.explanation();
    const v1::Block& block = why.block();
    for (const Value& value : {Value(block.user_cluster()), Value(block.item_cluster()),
                               Value(int64_t{block.vote()}), Value(block.count())}) {
      row.push_back(ValueIf(why.has_block(), value));
    }
    for (const double share : {why.baseline(), why.user_offset(), why.item_offset(),
                               why.block_term(), why.taste(), why.interest()}) {
      row.push_back(ValueIf(prediction.has_explanation(), share));
    }
  }

  BySide<std::string> pair_;
  std::string path_;
  bool explain_ = false;
  FileOptions options_;
  v1::PredictRequest request_;
};

void AddCountOption(Syntax& syntax, int& count) {
  syntax.Add("count", "N", "How many to list (10)", Whole(count, 1, kLargestPage));
}

class RecommendCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the items to show a user next",
                  "gingham recommend ada --count 5",
                  {{"USER", EachId(users_), false}}};
    syntax.Add("users", "FILE", "Recommend for each id in a file, one a line", Into(path_, ToText))
        .is_setting = false;
    AddCountOption(syntax, count_);
    const auto add_list = [&](const char* name, const char* value, const char* help, Setter set) {
      Option& option = syntax.Add(name, value, help, std::move(set));
      option.repeats = true;
      option.is_setting = false;
    };
    add_list("rated", "ITEM=VALUE", "Use this rating without storing it; may be repeated",
             [this](const std::string& text) { AddRating(text); });
    add_list("allow", "ITEM", "List only these items; may be repeated",
             [this](const std::string& text) { request_.add_allow(ToId(text)); });
    add_list("deny", "ITEM", "Leave this item out; may be repeated",
             [this](const std::string& text) { request_.add_deny(ToId(text)); });
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (path_.empty() ? users_.empty() && request_.ratings().empty() : !users_.empty()) {
      throw UsageError("give USER, or --users FILE, or --rated for an anonymous visitor");
    }
    if (!path_.empty()) users_ = ReadIds(path_);
    if (path_.empty() && users_.empty()) users_ = {""};
    request_.set_count(count_);
    ItemOutput output(client(), format_, {"user", "rank", "item", "score", "basis"}, "item");
    ProgressLine progress;
    bool listed = false;
    for (size_t i = 0; i < users_.size(); ++i) {
      progress.Show("recommending", static_cast<double>(i) / static_cast<double>(users_.size()));
      request_.set_user(users_[i]);
      const v1::RecommendResponse response = client().Call(&Client::Queries::Recommend, request_);
      uint64_t rank = 0;
      listed = listed || !response.items().empty();
      for (const v1::Scored& item : response.items())
        output.Add({users_[i], ++rank, item.id(), item.score(), NameOf(response.basis())});
    }
    progress.Clear();
    output.Finish();
    if (!listed) {
      fmt::print(stderr, "Nothing to recommend: {}.\n",
                 request_.allow().empty()
                     ? "there are no items, or all are rated or denied"
                     : "each --allow item (one to a flag) is unknown, rated or denied");
    }
    return 0;
  }

 private:
  void AddRating(const std::string& text) {
    const size_t equals = text.rfind('=');
    if (equals == std::string::npos) throw UsageError("ITEM=VALUE");
    v1::ItemRating& rating = *request_.add_ratings();
    rating.set_item(ToId(text.substr(0, equals)));
    rating.set_value(ToReal(text.substr(equals + 1)));
  }

  std::vector<std::string> users_;
  std::string path_;
  int count_ = 0;
  v1::RecommendRequest request_;
};

class SimilarCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"List the users or items most like one",
                  "gingham similar items film-7",
                  {{"users|items", SideChoice(side_)}, {"ID", Into(id_, ToId)}}};
    AddCountOption(syntax, count_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    ItemOutput output(client(), format_, {"id", "rank", "score"},
                      side_ == Side::kItems ? "id" : "");
    uint64_t rank = 0;
    for (const v1::Scored& entry : Ask()) output.Add({entry.id(), ++rank, entry.score()});
    output.Finish();
    return 0;
  }

 private:
  google::protobuf::RepeatedPtrField<v1::Scored> Ask() {
    if (side_ == Side::kUsers) {
      v1::SimilarUsersRequest request;
      request.set_user(id_);
      request.set_count(count_);
      return client().Call(&Client::Queries::SimilarUsers, request).users();
    }
    v1::SimilarItemsRequest request;
    request.set_item(id_);
    request.set_count(count_);
    return client().Call(&Client::Queries::SimilarItems, request).items();
  }

  Side side_ = Side::kUsers;
  std::string id_;
  int count_ = 0;
};

}  // namespace

void AddPredictionCommands(Commands& commands) {
  commands.push_back({"predict", std::make_shared<PredictCommand>()});
  commands.push_back({"recommend", std::make_shared<RecommendCommand>()});
  commands.push_back({"similar", std::make_shared<SimilarCommand>()});
}

}  // namespace gingham
