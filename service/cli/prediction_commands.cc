#include "service/cli/flags.h"
#include "service/cli/input_file.h"
#include "service/cli/item_output.h"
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

}  // namespace

void AddPredictionCommands(Commands& commands) {
  commands.push_back({"predict", std::make_shared<PredictCommand>()});
  AddListCommands(commands);
}

}  // namespace gingham
