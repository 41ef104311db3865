#pragma once

#include "service/engine/engine.h"
#include "tests/support/support.h"

namespace gingham {

// Whether every count in the report is what a plain search of the exported events gives. It takes
// "impression" for the only impression, "purchase" for the only purchase, and "skip" for the only
// kind that counts against.
testing::AssertionResult ReportMatchesExport(Engine& engine);

}  // namespace gingham
