#include "core/quality/planted.h"
#include "experiments/experiments.h"
#include "service/cli/flags.h"
#include "service/cli/progress_line.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "service/grpc/uploader.h"
#include "storage/files.h"

namespace gingham {
namespace {

std::string PlantedId(Side side, uint32_t row) {
  return (side == Side::kUsers ? "u" : "i") + std::to_string(row);
}

class GenerateCommand : public Command {
 public:
  Syntax Describe() override {
    Syntax syntax{"Make up ratings with planted clusters, and print them or store them",
                  "gingham generate --labels truth.csv > ratings.csv"};
    syntax.Add("users", "N", "Users (1000)", Whole(options_.members.users, 1));
    syntax.Add("items", "N", "Items (1000)", Whole(options_.members.items, 1));
    syntax.Add("user-clusters", "N", "User clusters (10)", Whole(options_.clusters.users, 1));
    syntax.Add("item-clusters", "N", "Item clusters (10)", Whole(options_.clusters.items, 1));
    syntax.Add("per-user", "X", "Mean ratings a user (40)",
               Into(options_.ratings_per_user, ToReal));
    syntax.Add("flip", "P", "The chance that a rating is flipped (0.05)",
               Into(options_.flip, ToReal));
    syntax.Add("values", "thumbs|stars|likes", "+1 and -1 (the default), 1 to 5, or likes alone",
               Choice<PlantedValues>(options_.values, {"thumbs", "stars", "likes"}));
    syntax.Add("imbalance", "X", "The largest cluster's size over the smallest's (1)",
               Into(options_.imbalance, ToReal));
    syntax.Add("skew", "X", "The spread of log activity; real data has about 1.5 (0)",
               Into(options_.skew, ToReal));
    syntax.Add("exposure", "X", "The spread of blocks' log rates; real data has about 1 (0)",
               Into(options_.exposure, ToReal));
    syntax.Add("overlap", "P", "The most of a member's ratings that follow a second cluster (0)",
               Into(options_.overlap, ToReal));
    syntax.Add("days", "X", "Give ratings times, over this many days (none)",
               Into(options_.days, ToReal));
    syntax.Add("seed", "N", "Seeds the data (0)", Whole(options_.seed, 0));
    syntax.Add("labels", "FILE", "Write the true clusters here", Into(labels_path_, ToText));
    // A server's settings must not shape made-up ratings, or send them into its store.
    for (Option& option : syntax.options) option.is_setting = false;
    AddFormatOption(syntax, format_);
    target_.AddOptions(syntax, true);
    return syntax;
  }

  int Run() override {
    const Planted planted = BlamingUsage([&] { return Plant(options_); });
    if (!labels_path_.empty()) WriteLabels(planted.truth);
    if (target_.given()) {
      Store(planted);
      return 0;
    }
    std::vector<std::string> keys = {"user", "item", "rating"};
    if (!planted.times_ms.empty()) keys.emplace_back("time");
    Output output(format_, keys);
    for (size_t i = 0; i < planted.ratings.size(); ++i) {
      const auto [user, item, value] = planted.ratings[i];
      std::vector<Value> row = {PlantedId(Side::kUsers, user), PlantedId(Side::kItems, item),
                                static_cast<int64_t>(value)};
      if (!planted.times_ms.empty()) row.emplace_back(planted.times_ms[i] / 1000);
      output.Add(row);
    }
    output.Finish();
    return 0;
  }

 private:
  void WriteLabels(const CoPartition& truth) const {
    CsvFile file(labels_path_, {"side", "id", "cluster"});
    for (const Side side : kSides) {
      for (uint32_t row = 0; row < truth[side].labels.size(); ++row) {
        file.output().Add(
            {std::string(Noun(side)), PlantedId(side, row), uint64_t{truth[side].labels[row]}});
      }
    }
    file.output().Finish();
  }

  void Store(const Planted& planted) {
    const std::vector<Entry>& ratings = planted.ratings;
    target_.local_options().store.create = true;
    Uploader<Rating> uploader(target_.client(), kLargestPage);
    ProgressLine progress;
    for (size_t i = 0; i < ratings.size(); ++i) {
      if (i % kLargestPage == 0)
        progress.Show("storing", static_cast<double>(i) / static_cast<double>(ratings.size()));
      uploader.Add(
          {{PlantedId(Side::kUsers, ratings[i].user), PlantedId(Side::kItems, ratings[i].item)},
           ratings[i].value,
           planted.times_ms.empty() ? std::nullopt : std::optional(planted.times_ms[i])});
    }
    uploader.Finish();
    progress.Clear();
    Print(format_, {{"stored", uploader.stored()}});
  }

  PlantedOptions options_;
  std::string labels_path_;
  Format format_ = Format::kCsv;
  Target target_;
};

class ExperimentCommand : public Command {
 public:
  Syntax Describe() override {
    Syntax syntax{"Reproduce one of the paper's figures, as NAME.csv and NAME.svg",
                  "gingham experiment spectral --output figures",
                  {{"incoherence|convex|spectral|tradeoff",
                    Choice<size_t>(chosen_, {kNames.begin(), kNames.end()})}}};
    syntax.Add("output", "DIR", "Where to write the two files (here)", Into(folder_, ToText));
    syntax.Add("quick", "", "A small form that takes seconds", Into(options_.quick, ToSwitch));
    syntax.Add("size", "N", "Users and items, or for incoherence the most clusters (the paper's)",
               Whole(options_.size, 32, 100'000));
    syntax.Add("flip", "P", "The chance that a rating is flipped (the paper's)",
               Into(options_.flip, ToReal));
    syntax.Add("seed", "N", "Seeds the data and the methods (0)", Whole(options_.seed, 0));
    AddConvexOptions(syntax, fit_);
    AddFormatOption(syntax, format_);
    return syntax;
  }

  int Run() override {
    constexpr std::array kRuns = {RunIncoherence, RunConvexPhases, RunSpectralPhases, RunTradeoff};
    options_.convex = Overlay({}, fit_).clustering.convex;
    CreateDirectoriesDurably(folder_);
    ExperimentResult result;
    RunOnThreads(0, [&] {
      ProgressLine progress;
      Monitor monitor = progress.NewMonitor();
      result = BlamingUsage([&] { return kRuns[chosen_](options_, monitor); });
    });
    const std::string stem = folder_ / kNames[chosen_];
    WriteFileDurably(stem + ".svg", result.svg);
    CsvFile file(stem + ".csv", result.columns);
    Output shown(format_, result.columns);
    for (Output* output : {&file.output(), &shown}) {
      for (const std::vector<Value>& row : result.rows) output->Add(row);
      output->Finish();
    }
    return 0;
  }

 private:
  static constexpr std::array<std::string_view, 4> kNames = {"incoherence", "convex", "spectral",
                                                             "tradeoff"};

  size_t chosen_ = 0;
  std::filesystem::path folder_ = ".";
  ExperimentOptions options_;
  v1::FitOptions fit_;
  Format format_ = Format::kTable;
};

}  // namespace

void AddStudyCommands(Commands& commands) {
  commands.push_back({"generate", std::make_shared<GenerateCommand>()});
  commands.push_back({"experiment", std::make_shared<ExperimentCommand>()});
}

}  // namespace gingham
