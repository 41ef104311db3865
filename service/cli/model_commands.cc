#include "service/cli/flags.h"
#include "service/cli/progress_line.h"
#include "service/cli/setters.h"
#include "service/cli/summaries.h"
#include "service/cli/target.h"
#include "storage/files.h"

namespace gingham {
namespace {

class RecomputeCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Fit and publish a model now", "gingham recompute --user-clusters 2"};
    syntax.Add("full", "", "Fit everything, even if so little has changed that an update would do",
               [this](const std::string& text) { request_.set_full(ToSwitch(text)); });
    AddFitOptions(syntax, *request_.mutable_options(), threads_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    request_.set_threads(threads_);
    v1::RecomputeResult result;
    BlamingUsage([&] {
      ProgressLine progress;
      client().Read(&Client::Admin::Recompute, request_, [&](const v1::RecomputeResponse& news) {
        if (news.has_progress()) progress.Show(news.progress().stage(), news.progress().fraction());
        if (news.has_result()) result = news.result();
      });
    });
    Print(format_, SummarizeRun(result));
    return 0;
  }

 private:
  v1::RecomputeRequest request_;
  int threads_ = 0;
};

class ListCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"List the models that are kept", "gingham models list"});
  }

  int Run() override {
    const v1::ListModelsResponse response = client().Call(&Client::Admin::ListModels, {});
    std::vector<Summary> rows;
    for (const v1::ModelInfo& model : response.models()) {
      rows.push_back(SummarizeModel(model));
      rows.back().emplace_back("active", model.version() == response.active_version());
    }
    if (rows.empty()) fmt::print(stderr, "There is no model yet.\n");
    PrintRows(format_, rows);
    return 0;
  }
};

class ActivateCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Make a kept model serve again",
                       "gingham models activate 3",
                       {{"VERSION", Whole(version_, 1)}}});
  }

  int Run() override {
    v1::ActivateModelRequest request;
    request.set_version(version_);
    Print(format_, SummarizeModel(client().Call(&Client::Admin::ActivateModel, request).model()));
    return 0;
  }

 private:
  uint64_t version_ = 0;
};

class ExportCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Write a model to a file, or - for standard output",
                  "gingham models export today.model",
                  {{"FILE", Into(path_, ToText)}}};
    syntax.Add("version", "N", "Which model (the one that serves)", Whole(version_, 1)).is_setting =
        false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const std::string bytes = client().ExportModel(version_);
    if (path_ != "-") {
      WriteFileDurably(path_, bytes);
      Print(format_, {{"file", path_}, {"bytes", bytes.size()}});
    } else if (std::fwrite(bytes.data(), 1, bytes.size(), stdout) != bytes.size() ||
               std::fflush(stdout) != 0) {
      FailOnFile("write", "the output");
    }
    return 0;
  }

 private:
  std::string path_;
  uint64_t version_ = 0;
};

class ImportCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Publish the model in a file, or - for standard input",
                       "gingham models import today.model",
                       {{"FILE", Into(path_, ToText)}}});
  }

  int Run() override {
    const std::string bytes = ReadFile(path_ == "-" ? "/dev/stdin" : path_);
    target_.local_options().store.create = true;
    Print(format_, SummarizeModel(client().ImportModel(bytes)));
    return 0;
  }

 private:
  std::string path_;
};

}  // namespace

void AddModelCommands(Commands& commands) {
  commands.push_back({"recompute", std::make_shared<RecomputeCommand>()});
  commands.push_back({"models list", std::make_shared<ListCommand>()});
  commands.push_back({"models activate", std::make_shared<ActivateCommand>()});
  commands.push_back({"models export", std::make_shared<ExportCommand>()});
  commands.push_back({"models import", std::make_shared<ImportCommand>()});
}

}  // namespace gingham
