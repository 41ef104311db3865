#include <map>

#include "core/fit/fit.h"
#include "core/model/collector.h"
#include "core/quality/agreement.h"
#include "core/quality/evaluate_stream.h"
#include "files/csv.h"
#include "service/cli/flags.h"
#include "service/cli/input_file.h"
#include "service/cli/progress_line.h"
#include "service/cli/setters.h"
#include "service/cli/summaries.h"
#include "service/cli/target.h"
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
    Syntax syntax{
        "Measure a fit on held-out ratings from a file or the store, beside simple baselines",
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
    AddFitOptions(syntax, fit_, threads_);
    AddFileOptions(syntax, file_options_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const FitOptions options = Overlay({}, fit_);
    BlamingUsage([&] { Validate(options); });
    const TrueLabels labels = labels_path_.empty() ? TrueLabels() : ReadLabels(labels_path_);
    RatingCollector collector = Collect();
    Model model;
    Evaluation figures;
    RunOnThreads(threads_, [&] {
      ProgressLine progress;
      Monitor monitor = progress.NewMonitor();
      if (rule_ == SplitRule::kReplay) {
        figures =
            EvaluateStream(std::move(collector).InTimeOrder(), share_, options, model, monitor);
        return;
      }
      const TrialSplit split = std::move(collector).Split(share_, rule_, options.clustering.seed);
      model = Fit(split.train, options, nullptr, monitor);
      figures = Evaluate(model, split.train, split.unseen, monitor);
    });

    std::vector<Summary> rows = {RowOf("gingham", figures.model), RowOf("offsets", figures.offsets),
                                 RowOf("popularity", figures.popularity)};
    if (figures.trending.ndcg) rows.push_back(RowOf("trending", figures.trending));
    const Summary agreement = labels_path_.empty() ? Summary() : CompareLabels(model, labels);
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
  RatingCollector Collect() {
    RatingCollector collector;
    const auto add = [&](const Rating& rating) {
      collector.Add(rating.ids, rating.value, rating.time_ms);
    };
    if (path_.empty()) {
      client().Read(&Client::Ratings::ExportRatings, {},
                    [&](const v1::ExportRatingsResponse& part) {
                      for (const Rating& rating : ToWrite(part.ratings()).ratings) add(rating);
                    });
      return collector;
    }
    InputFile file(path_, Contents::kRatings, file_options_);
    file.ForEach([&](const FileRow& row) { add(row.rating); });
    rejected_ = file.rejected();
    return collector;
  }

  std::string path_;
  std::string labels_path_;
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
