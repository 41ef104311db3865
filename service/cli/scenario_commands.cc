#include <iostream>
#include <iterator>

#include "service/cli/input_file.h"
#include "service/cli/scenario_files.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/grpc/json.h"
#include "storage/files.h"

namespace gingham {
namespace {

class PutCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Store a scenario from a JSON file, or with - from the standard input",
                       "gingham scenarios put home.json",
                       {{"FILE", Into(path_, ToText)}}});
  }

  int Run() override {
    constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
    std::string text =
        path_ == "-" ? std::string(std::istreambuf_iterator<char>(std::cin), {}) : ReadFile(path_);
    if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
    v1::PutScenarioRequest request;
    try {
      ParseJson(text, *request.mutable_scenario());
      target_.local_options().store.create = true;
      client().Call(&Client::Admin::PutScenario, request);
    } catch (const Error& error) {
      if (error.code() != ErrorCode::kInvalidArgument) throw;
      Fail(error.code(), "{}: {}", DisplayName(path_), error.what());
    }
    const v1::Scenario* stored = &request.scenario();
    PrintScenarios(format_, {stored, stored + 1});
    return 0;
  }

 private:
  std::string path_;
};

class ListCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"List the stored scenarios", "gingham scenarios list --format jsonl"});
  }

  int Run() override {
    PrintScenarios(format_, client().Call(&Client::Queries::ListScenarios, {}).scenarios());
    return 0;
  }
};

class DeleteCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Delete a scenario",
                       "gingham scenarios delete home",
                       {{"NAME", Into(name_, ToScenario)}}});
  }

  int Run() override {
    v1::DeleteScenarioRequest request;
    request.set_name(name_);
    client().Call(&Client::Admin::DeleteScenario, request);
    return 0;
  }

 private:
  std::string name_;
};

}  // namespace

void AddScenarioCommands(Commands& commands) {
  commands.push_back({"scenarios put", std::make_shared<PutCommand>()});
  commands.push_back({"scenarios list", std::make_shared<ListCommand>()});
  commands.push_back({"scenarios delete", std::make_shared<DeleteCommand>()});
}

}  // namespace gingham
