#include "service/cli/scenario_files.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>

#include "files/table.h"
#include "service/cli/input_file.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "service/grpc/json.h"
#include "text/text.h"

namespace gingham {
namespace {

std::string JsonOf(const v1::Scenario& scenario) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto printed = google::protobuf::util::MessageToJsonString(scenario, &json, options);
  if (!printed.ok()) Fail(ErrorCode::kInternal, "{}", printed.ToString());
  return json;
}

v1::Scenario ScenarioIn(const Record& record, size_t column) try {
  if (!record.problem.empty()) Fail(ErrorCode::kInvalidArgument, "{}", record.problem);
  v1::Scenario scenario;
  ParseJson(column < record.fields.size() ? record.fields[column] : "", scenario);
  CheckScenario(ToWrite(scenario).scenario);
  return scenario;
} catch (const Error& error) {
  Fail(error.code(), "line {}: {}", record.line, error.what());
}

std::vector<v1::Scenario> ScenariosIn(RecordReader& reader) {
  std::vector<v1::Scenario> scenarios;
  const std::string_view start = reader.Start();
  const size_t first = start.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return scenarios;
  if (start[first] == '{' || start[first] == '[') {
    reader.Skip(start[first] == '[' ? first + 1 : 0);
    for (Record record; reader.NextJsonValue(record);) scenarios.push_back(ScenarioIn(record, 0));
    return scenarios;
  }
  const std::unique_ptr<Table> table = OpenDelimited(reader, {}, {.header = true});
  const size_t column = std::ranges::find(table->header(), "definition") - table->header().begin();
  if (column == table->header().size())
    Fail(ErrorCode::kFailedPrecondition, "it is not JSON, and has no column named definition");
  for (Record record; table->Next(record);) scenarios.push_back(ScenarioIn(record, column));
  return scenarios;
}

}  // namespace

void PrintScenarios(Format format, const Repeated<v1::Scenario>& scenarios) {
  if (format == Format::kJsonLines) {
    for (const v1::Scenario& scenario : scenarios) fmt::print("{}\n", JsonOf(scenario));
    return;
  }
  Output output(format, {"name", "variants", "definition"});
  for (const v1::Scenario& scenario : scenarios) {
    std::vector<std::string> variants;
    for (const v1::Variant& variant : scenario.variants()) variants.push_back(variant.name());
    output.Add({scenario.name(), variants, LongText(format, JsonOf(scenario))});
  }
  output.Finish();
}

std::vector<v1::Scenario> ReadScenarios(const std::string& path, const std::string& encoding) {
  return NamingFile(DisplayName(path), [&] {
    RecordReader reader(AsUtf8(OpenFile(path), encoding));
    return ScenariosIn(reader);
  });
}

}  // namespace gingham
