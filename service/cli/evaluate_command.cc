#include <map>

#include "core/quality/agreement.h"
#include "files/csv.h"
#include "service/cli/fetch_records.h"
#include "service/cli/flags.h"
#include "service/cli/input_file.h"
#include "service/cli/progress_line.h"
#include "service/cli/scratch_folder.h"
#include "service/cli/setters.h"
#include "service/cli/summaries.h"
#include "service/cli/target.h"
#include "service/engine/evaluation/evaluate.h"
#include "service/engine/live/live_model.h"
#include "service/grpc/convert.h"
#include "text/text.h"

namespace gingham {
namespace {

using TrueLabels = BySide<std::map<std::string, uint32_t>>;  // By id.

// Reads rows of side, id and cluster, as generate writes them.
TrueLabels ReadLabels(const std::string& path) {
  constexpr size_t kMostLabels = 4096;
  RecordReader reader(AsUtf8(OpenFile(path), ""));
  const auto table = OpenDelimited(reader, {}, {.header = false});
  TrueLabels labels;
  BySide<std::map<std::string, uint32_t>> numbers;
  for (Record row; table->Next(row);) {
    const std::string word =
        row.problem.empty() && row.fields.size() == 3 ? ToLower(row.fields[0]) : "";
    if (word == "side") continue;
    if (word != "user" && word != "item") {
      Fail(ErrorCode::kFailedPrecondition, "{}: line {} must be user or item, an id, and a cluster",
           DisplayName(path), row.line);
    }
    const Side side = word == "user" ? Side::kUsers : Side::kItems;
    UndoFormulaEscape(row.fields[1]);
    labels[side][row.fields[1]] =
        numbers[side].try_emplace(row.fields[2], numbers[side].size()).first->second;
    if (numbers[side].size() > kMostLabels) {
      Fail(ErrorCode::kFailedPrecondition, "{} has more than {} {} clusters", DisplayName(path),
           kMostLabels, Noun(side));
    }
  }
  return labels;
}

// Over the ids that both have. Unset if they share none.
std::optional<Agreement> CompareWithTruth(const Roster& roster,
                                          const std::map<std::string, uint32_t>& labels) {
  std::vector<uint32_t> found;
  std::vector<uint32_t> truth;
  for (const auto& [id, label] : labels) {
    const std::optional<uint32_t> row = FindRow(roster.ids, id);
    if (!row) continue;
    found.push_back(roster.labels[*row]);
    truth.push_back(label);
  }
  return found.empty() ? std::nullopt : std::optional(Compare(found, truth));
}

Summary CompareLabels(const Model& model, const TrueLabels& labels) {
  Summary summary;
  for (const Side side : kSides) {
    const std::optional<Agreement> agreement = CompareWithTruth(model.rosters[side], labels[side]);
    for (const auto& [name, figure] : {std::pair("matched_accuracy", &Agreement::matched_accuracy),
                                       std::pair("adjusted_rand", &Agreement::adjusted_rand),
                                       std::pair("pair_error", &Agreement::pair_error)}) {
      summary.emplace_back(fmt::format("{}_{}", Noun(side), name),
                           agreement ? Value((*agreement).*figure) : Value());
    }
  }
  return summary;
}

Summary RowOf(const std::string& name, const Quality& quality) {
  v1::Quality message;
  Fill(quality, message);
  Summary row = SummarizeQuality(message, "");
  row.emplace(row.begin(), "model", name);
  return row;
}

class EvaluateCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Measure the answers on held-out ratings or events, from a file or the store",
                  "gingham evaluate ratings.csv --split replay",
                  {{"FILE", Into(path_, ToText), false}}};
    syntax.Add("holdout", "SHARE", "The share of ratings to hold out (0.2)",
               Into(share_, [](const std::string& text) {
                 const double share = ToReal(text);
                 if (share < 0 || share > 0.9) throw UsageError("from 0 to 0.9");
                 return share;
               }));
    syntax.Add("split", "random|time|replay",
               "Hold out at random (the default), or the latest, or replay those as a stream",
               Choice<SplitRule>(rule_, {"random", "time", "replay"}));
    syntax
        .Add("labels", "FILE", "True clusters to compare with: rows of side, id, cluster",
             Into(labels_path_, ToText))
        .is_setting = false;
    syntax
        .Add("items", "FILE", "Items' records to go with FILE, as import --items reads them",
             Into(items_path_, ToText))
        .is_setting = false;
    syntax
        .Add("users", "FILE", "Users' records to go with FILE, as import --users reads them",
             Into(users_path_, ToText))
        .is_setting = false;
    AddEventOptions(syntax, events_, file_options_);
    AddFitOptions(syntax, fit_, threads_);
    AddFileOptions(syntax, file_options_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const FitOptions options = Overlay({}, fit_);
    BlamingUsage([&] { Validate(options); });
    CheckEventOptions(events_, file_options_);
    if (path_.empty() && (events_ || !items_path_.empty() || !users_path_.empty()))
      throw UsageError("--events, --items and --users need FILE; without it the store's are used");
    Evaluation figures;
    Summary agreement;
    InScratchFolder(StopSignals(), [&](const std::filesystem::path& folder) {
      const TrueLabels labels = labels_path_.empty() ? TrueLabels() : ReadLabels(labels_path_);
      Engine engine(
          folder / "store",
          {.store = {.create = true, .scratch = true}, .fit = options, .threads = threads_});
      SplitLog log = path_.empty() ? ReadStore(engine) : ReadFiles(engine);
      RunOnThreads(threads_, [&] {
        ProgressLine progress;
        Monitor monitor = progress.NewMonitor();
        figures = Evaluate(std::move(log), share_, rule_, engine, monitor);
      });
      if (!labels_path_.empty()) agreement = CompareLabels(engine.Ask().live().model(), labels);
    });

    std::vector<Summary> rows = {RowOf("gingham", figures.model), RowOf("offsets", figures.offsets),
                                 RowOf("popularity", figures.popularity)};
    if (figures.trending.ndcg) rows.push_back(RowOf("trending", figures.trending));
    for (size_t i = 0; i < rows.size() && format_ != Format::kTable; ++i) {
      for (const auto& [key, value] : agreement) rows[i].emplace_back(key, ValueIf(i == 0, value));
    }
    for (size_t i = 0; i < rows.size(); ++i) {
      rows[i].emplace_back("coverage", ValueIf(i == 0 && figures.model.coverage,
                                               figures.model.coverage.value_or(0)));
    }
    PrintRows(format_, rows);
    if (format_ == Format::kTable && !agreement.empty()) {
      fmt::print("\n");
      Print(format_, agreement);
    }
    return rejected_ > 0 ? 1 : 0;
  }

 private:
  // These two give the items' and users' records to the engine.
  SplitLog ReadStore(Engine& engine) {
    SplitLog log;
    client().Read(&Client::Ratings::ExportRatings, {}, [&](const v1::ExportRatingsResponse& part) {
      for (const Rating& rating : ToWrite(part.ratings()).ratings) log.Add(rating);
    });
    client().Read(&Client::Ratings::ExportEvents, {}, [&](const v1::ExportEventsResponse& part) {
      for (const Event& event : ToWrite(part.events(), "").events) log.Add(event);
    });
    FetchItems(client(), log.ids(Side::kItems), [&](const v1::GetItemsResponse& part) {
      StoreRecords(ToWrite(part.items()).items, engine);
    });
    FetchUsers(client(), log.ids(Side::kUsers), [&](const v1::GetUsersResponse& part) {
      StoreRecords(ToWrite(part.users()).users, engine);
    });
    return log;
  }

  SplitLog ReadFiles(Engine& engine) {
    if (!items_path_.empty()) ReadRecords(items_path_, Contents::kItems, &FileRow::item, engine);
    if (!users_path_.empty()) ReadRecords(users_path_, Contents::kUsers, &FileRow::user, engine);
    SplitLog log;
    InputFile file(path_, events_ ? Contents::kEvents : Contents::kRatings, file_options_);
    file.ForEach([&](const FileRow& row) { events_ ? log.Add(row.event()) : log.Add(row.rating); });
    rejected_ += file.rejected();
    return log;
  }

  template <typename Change>
  void ReadRecords(const std::string& path, Contents contents, Change FileRow::* change,
                   Engine& engine) {
    constexpr size_t kBatch = 1000;  // With texts and vectors, that may be 50 MB.
    InputFile file(path, contents, {.encoding = file_options_.encoding});
    std::vector<Change> changes;
    file.ForEach([&](FileRow& row) {
      changes.push_back(std::move(row.*change));
      if (changes.size() == kBatch) StoreRecords(std::exchange(changes, {}), engine);
    });
    StoreRecords(std::move(changes), engine);
    rejected_ += file.rejected();
  }

  static void StoreRecords(std::vector<UserChange> users, Engine& engine) {
    std::erase_if(users,
                  [](const UserChange& user) { return user.tags.empty() && user.clear.empty(); });
    if (!users.empty()) engine.Submit(PutUsers{std::move(users)}, WhenBusy::kWait).get();
  }

  // What is hidden or unavailable now may well have been on offer when it was liked.
  static void StoreRecords(std::vector<ItemChange> items, Engine& engine) {
    for (ItemChange& item : items)
      item.hidden = {}, item.available_from_ms = item.available_until_ms = {};
    if (!items.empty()) engine.Submit(PutItems{std::move(items)}, WhenBusy::kWait).get();
  }

  std::string path_;
  std::string labels_path_;
  std::string items_path_;
  std::string users_path_;
  bool events_ = false;
  double share_ = 0.2;
  SplitRule rule_ = SplitRule::kRandom;
  v1::FitOptions fit_;
  int threads_ = 0;
  FileOptions file_options_;
  uint64_t rejected_ = 0;
};

}  // namespace

void AddEvaluateCommand(Commands& commands) {
  commands.push_back({"evaluate", std::make_shared<EvaluateCommand>()});
}

}  // namespace gingham
