#include "storage/write/saved_warning.h"

#include "core/base/coding.h"

namespace gingham {
namespace {

constexpr std::string_view kWarningKey = "time_warning";
constexpr int64_t kDayMs = 86'400'000;

}  // namespace

void WriteTimeWarning(std::string_view warning, int64_t now_ms, Database::Batch& batch) {
  batch.Put(Table::kMeta, kWarningKey, NumberKey(now_ms).append(warning));
}

std::string ReadTimeWarning(const Database& database, int64_t now_ms) {
  const std::optional<std::string> bytes = database.Get(Table::kMeta, kWarningKey);
  if (!bytes) return "";
  const auto then_ms = static_cast<int64_t>(NumberOfKey(bytes->substr(0, sizeof(uint64_t))));
  return now_ms - then_ms < kDayMs ? bytes->substr(sizeof(uint64_t)) : "";
}

}  // namespace gingham
