#pragma once

#include "storage/db/database.h"

namespace gingham {

// Saves the latest warning about a suspicious timestamp, so that `status` shows it after a restart.
void WriteTimeWarning(std::string_view warning, int64_t now_ms, Database::Batch& batch);
std::string ReadTimeWarning(const Database& database, int64_t now_ms);

}  // namespace gingham
