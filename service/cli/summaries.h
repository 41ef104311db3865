#pragma once

#include "gingham/v1/admin_service.pb.h"
#include "service/cli/output.h"

// The keys under which models and statuses are printed. Every key is always there, and is null
// where it does not apply. Only the seconds_ keys vary, with the stages that ran.

namespace gingham {

Summary SummarizeQuality(const v1::Quality& quality, const std::string& prefix);
Summary SummarizeRun(const v1::RecomputeResult& result);
Summary SummarizeStatus(const v1::GetStatusResponse& status);

// Short enough for a row of a table.
Summary SummarizeModel(const v1::ModelInfo& model);

// Prints summaries with the same keys as the rows of one result.
void PrintRows(Format format, const std::vector<Summary>& rows);

}  // namespace gingham
