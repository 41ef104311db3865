#include "service/cli/item_records.h"
#include "service/cli/progress_line.h"
#include "service/cli/scenario_files.h"
#include "service/cli/setters.h"
#include "service/cli/spool.h"
#include "service/cli/target.h"
#include "service/grpc/convert.h"

namespace gingham {
namespace {

// Unix seconds, with a fraction only if there is one.
Value SecondsOf(int64_t time_ms) {
  return time_ms % 1000 == 0 ? Value(time_ms / 1000) : Value(static_cast<double>(time_ms) / 1000);
}

class ExportCommand : public DataCommand {
 public:
  ExportCommand() { format_ = Format::kCsv; }

  Syntax Describe() override {
    Syntax syntax{"Print every rating, event or record, in a form that import reads back exactly",
                  "gingham export > ratings.csv"};
    syntax.Add("user", "ID", "Print only this user's ratings or events", Into(user_, ToId));
    syntax.Add("events", "", "Print events instead of ratings", Into(events_, ToSwitch));
    syntax.Add("items", "", "Print items' records", Into(items_, ToSwitch));
    syntax.Add("titles", "", "Print items' titles, also where there is no record",
               Into(titles_, ToSwitch));
    syntax.Add("users", "", "Print users' tags, and the ids that were merged into each",
               Into(users_, ToSwitch));
    syntax.Add("scenarios", "", "Print the stored scenarios", Into(scenarios_, ToSwitch));
    syntax.Add("vectors", "users|items",
               "Print each member's vector in the model, which import does not read",
               Choice<Side>(vectors_, {"users", "items"}));
    for (Option& option : syntax.options) option.is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    using Store = Client::Ratings;
    const auto others = std::ranges::count(
        std::array{items_, titles_, users_, scenarios_, vectors_.has_value()}, true);
    if (others > (events_ ? 0 : 1))
      throw UsageError(
          "give only one of --events, --items, --titles, --users, --scenarios and --vectors");
    if (others > 0 && !user_.empty()) throw UsageError("--user is for ratings and events");
    if (items_) {
      ExportItems();
    } else if (titles_) {
      ExportTitles();
    } else if (users_) {
      ExportUsers();
    } else if (scenarios_) {
      PrintScenarios(format_, client().Call(&Client::Queries::ListScenarios, {}).scenarios());
    } else if (vectors_) {
      ExportVectors(*vectors_);
    } else if (events_) {
      Export<v1::ListEventsRequest>({"user", "item", "kind", "amount", "time"},
                                    &Store::ExportEvents, &Store::ListEvents);
    } else {
      Export<v1::ListRatingsRequest>({"user", "item", "rating", "time"}, &Store::ExportRatings,
                                     &Store::ListRatings);
    }
    return 0;
  }

 private:
  // The records decide the columns, so they wait in a temporary file until all have been seen.
  void ExportItems() {
    ProgressLine progress;
    ItemColumnSet columns;
    Spool<v1::Item> spool;
    uint64_t count = 0;
    client().Read(&Client::Items::ExportItems, {}, [&](const v1::ExportItemsResponse& part) {
      for (const v1::Item& item : part.items()) columns.Add(item), spool.Add(item);
      progress.Show(fmt::format("{} records", count += part.items_size()), std::nullopt);
    });
    progress.Clear();
    Output output(format_, columns.Keys(), stdout, true);
    spool.Replay([&](const v1::Item& item) { output.Add(columns.RowOf(format_, item)); });
    output.Finish();
    if (count == 0)
      fmt::print(stderr, "No item has a record; --titles prints titles that have none.\n");
  }

  void ExportTitles() {
    v1::ExportItemsRequest request;
    request.set_titles(true);
    Output output(format_, {"item", "title"});
    client().Read(&Client::Items::ExportItems, request, [&](const v1::ExportItemsResponse& part) {
      for (const v1::Item& item : part.items()) output.Add({item.id(), item.title()});
    });
    output.Finish();
  }

  void ExportUsers() {
    Output output(format_, {"user", "tags", "old_ids"});
    client().Read(&Client::Items::ExportUsers, {}, [&](const v1::ExportUsersResponse& part) {
      for (const v1::ExportedUser& user : part.users())
        output.Add({user.id(), ToVector(user.tags()), ToVector(user.old_ids())});
    });
    output.Finish();
  }

  void ExportVectors(Side side) {
    const auto floats = [](const auto& numbers) {
      return std::vector<float>(numbers.begin(), numbers.end());
    };
    v1::ExportVectorsRequest request;
    request.set_side(side == Side::kUsers ? v1::SIDE_USERS : v1::SIDE_ITEMS);
    Output output(format_, {std::string(Noun(side)), "vector", "taste", "model_version"});
    ProgressLine progress;
    client().Read(&Client::Queries::ExportVectors, request,
                  [&](const v1::ExportVectorsResponse& part) {
                    for (const v1::MemberVector& member : part.vectors())
                      output.Add({member.id(), floats(member.vector()), floats(member.taste()),
                                  part.model_version()});
                    progress.ShowBesideOutput("vectors", part.progress());
                  });
    output.Finish();
  }

  template <typename ListRequest>
  void Export(std::vector<std::string> keys, auto export_all, auto list) {
    std::optional<Output> started;
    const auto output = [&]() -> Output& {
      return started ? *started : started.emplace(format_, keys, stdout, true);
    };
    ProgressLine progress;
    uint64_t count = 0;
    std::vector<Value> row;
    bool has_lists = false;
    bool has_contexts = false;
    const auto print = [&](const auto& part) {
      if constexpr (requires { part.events(); }) {
        if (!started) {
          has_lists = part.has_lists(), has_contexts = part.has_contexts();
          if (has_lists) keys.insert(keys.end(), {"list_id", "position"});
          if (has_contexts) keys.emplace_back("context");
        }
        output();
        for (const v1::Event& event : part.events()) {
          row = {event.user(), event.item(), event.kind(), event.amount(),
                 SecondsOf(event.time_ms())};
          if (has_lists) {
            row.push_back(ValueIf(!event.list_id().empty(), event.list_id()));
            row.push_back(ValueIf(event.has_position(), int64_t{event.position()}));
          }
          if (has_contexts) row.emplace_back(ToVector(event.context()));
          output().Add(row);
        }
        count += part.events_size();
      } else {
        for (const v1::Rating& rating : part.ratings()) {
          row = {rating.user(), rating.item(), rating.value(), SecondsOf(rating.time_ms())};
          output().Add(row);
        }
        count += part.ratings_size();
      }
      progress.ShowBesideOutput(fmt::format("{} rows", count), std::nullopt);
    };
    if (user_.empty()) {
      client().Read(export_all, {}, print);
    } else {
      ListRequest request;
      request.set_user(user_);
      client().ForEachPage(list, request, print);
    }
    output().Finish();
    if (count == 0 && !events_ && user_.empty() &&
        client().Call(&Client::Admin::GetStatus, {}).events() > 0)
      fmt::print(stderr, "The store has events and no ratings; add --events to print them.\n");
  }

  std::string user_;
  bool events_ = false;
  bool items_ = false;
  bool titles_ = false;
  bool users_ = false;
  bool scenarios_ = false;
  std::optional<Side> vectors_;
};

}  // namespace

void AddExportCommand(Commands& commands) {
  commands.push_back({"export", std::make_shared<ExportCommand>()});
}

}  // namespace gingham
