#include "files/cells.h"
#include "service/cli/fetch_records.h"
#include "service/cli/item_records.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {
namespace {

void PrintItems(Format format, const Repeated<v1::Item>& items) {
  ItemColumnSet columns;
  for (const v1::Item& item : items) columns.Add(item);
  Output output(format, columns.Keys(), stdout, true);
  for (const v1::Item& item : items) output.Add(columns.RowOf(format, item));
  output.Finish();
}

Repeated<v1::Item> RecordsOf(const Client& client, std::span<const std::string> ids) {
  Repeated<v1::Item> items;
  FetchItems(client, ids, [&](const v1::GetItemsResponse& part) { items.MergeFrom(part.items()); });
  return items;
}

class SetCommand : public DataCommand {
 public:
  Syntax Describe() override {
    using Text = const std::string&;
    Syntax syntax{"Change an item's record, or make one",
                  "gingham items set tea-7 --tags Tea,Organic --number price=4.5 --shown",
                  {{"ID", Into(change_.id, ToId)}}};
    syntax.Add("title", "TEXT", "Its title", [this](Text text) { change_.title = text; });
    syntax.Add("tags", "A,B", "All of its tags; empty for none", [this](Text text) {
      change_.clear.emplace_back("tags");
      change_.tags = ToTags(text);
    });
    syntax.Add("text", "TEXT", "Its description; empty for none",
               [this](Text text) { change_.text = text; });
    syntax.Add("vector", "X,Y,...", "Your own embedding of it; empty for none",
               [this](Text text) { SetVector(text); });
    syntax
        .Add("number", "NAME=X", "One of its numbers, or with no X none; may be repeated",
             [this](Text text) { SetNumber(text); })
        .repeats = true;
    syntax.Add("hidden", "", "Leave it out of every list", Into(change_.hidden, ToSwitch))
        .excludes = "shown";
    syntax.Add("shown", "", "Undo that", Into(change_.hidden, std::not_fn(ToSwitch))).excludes =
        "hidden";
    syntax.Add("available-from", "TIME|none", "Leave it out before this time",
               TimeOrNone(change_.available_from_ms, "available_from_ms"));
    syntax.Add("available-until", "TIME|none", "Leave it out from this time on",
               TimeOrNone(change_.available_until_ms, "available_until_ms"));
    for (Option& option : syntax.options) option.is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (const auto problem = ProblemWithItem(change_)) throw UsageError(*problem);
    target_.local_options().store.create = true;
    WarnIfHidingUnknown();
    v1::PutItemsRequest request;
    Fill(change_, *request.add_items());
    client().Call(&Client::Items::PutItems, request);
    PrintItems(format_, RecordsOf(client(), std::span(&change_.id, 1)));
    return 0;
  }

 private:
  // With a mistyped id, it would look as if the real item had been hidden.
  void WarnIfHidingUnknown() {
    if (!change_.hidden || change_.title) return;
    const v1::Item stored = RecordsOf(client(), std::span(&change_.id, 1))[0];
    v1::GetItemClustersRequest request;
    request.add_items(change_.id);
    const auto placed = client().Call(&Client::Queries::GetItemClusters, request);
    if (placed.model_version() == 0 || placed.memberships(0).has_cluster() || stored.has_title() ||
        stored.has_hidden() || !stored.tags().empty() || !stored.numbers().empty() ||
        stored.has_text() || !stored.vector().empty())
      return;
    LogWarning("item {} is new to the model and the catalogue; is its id right?",
               Quote(change_.id));
  }

  void SetVector(const std::string& text) {
    Parsed<std::vector<float>> vector = ParseVector(text);
    if (!vector.problem.empty()) throw UsageError("numbers, but " + vector.problem);
    change_.vector = std::move(vector.value);
    if (change_.vector.empty()) change_.clear.emplace_back("vector");
  }

  void SetNumber(const std::string& text) {
    const size_t equals = text.rfind('=');
    if (equals == std::string::npos || !IsUtf8(text)) throw UsageError("NAME=X, such as price=4.5");
    const std::string name = text.substr(0, equals);
    if (equals + 1 == text.size()) return change_.clear.push_back("numbers." + name);
    change_.numbers[name] = ToReal(text.substr(equals + 1));
  }

  Setter TimeOrNone(std::optional<int64_t>& time_ms, const char* field) {
    return [this, &time_ms, field](const std::string& text) {
      if (text == "none") return change_.clear.push_back(field);
      time_ms = ToTime(text);
    };
  }

  ItemChange change_;
};

class GetCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Print items' records",
                       "gingham items get tea-7 tea-9",
                       {{"ID", EachId(ids_), true, true}}});
  }

  int Run() override {
    PrintItems(format_, RecordsOf(client(), ids_));
    return 0;
  }

 private:
  std::vector<std::string> ids_;
};

class SearchCommand : public DataCommand {
 public:
  Syntax Describe() override {
    const auto add_word = [this](const std::string& word) {
      if (!IsUtf8(word)) throw UsageError("UTF-8");
      request_.mutable_text()->append(request_.text().empty() ? word : " " + word);
    };
    Syntax syntax{"Find items by words of their titles",
                  "gingham items search green tea",
                  {{"TEXT", add_word, true, true}}};
    syntax
        .Add("count", "N", "How many to list (10)",
             [this](const std::string& text) {
               request_.set_count(static_cast<int>(ToWhole(text, 1, kMostItemsRead)));
             })
        .is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const v1::SearchItemsResponse response = client().Call(&Client::Items::SearchItems, request_);
    PrintItems(format_, response.items());
    if (response.items().empty()) fmt::print(stderr, "No title has all of those words.\n");
    return 0;
  }

 private:
  v1::SearchItemsRequest request_;
};

}  // namespace

void AddItemCommands(Commands& commands) {
  commands.push_back({"items set", std::make_shared<SetCommand>()});
  commands.push_back({"items get", std::make_shared<GetCommand>()});
  commands.push_back({"items search", std::make_shared<SearchCommand>()});
}

}  // namespace gingham
