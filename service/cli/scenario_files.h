#pragma once

#include "gingham/v1/scenario.pb.h"
#include "service/cli/output.h"

// Scenarios as commands print them, and as `import --scenarios` reads them back.

namespace gingham {

// Each line of jsonl is also a file that `scenarios put` reads.
void PrintScenarios(Format format,
                    const google::protobuf::RepeatedPtrField<v1::Scenario>& scenarios);

// From JSON objects, or from a table that has them in a column named "definition". What it throws
// names the file and the line.
std::vector<v1::Scenario> ReadScenarios(const std::string& path, const std::string& encoding);

}  // namespace gingham
