#include "storage/time_warnings.h"

#include <fmt/core.h>

#include "storage/db/coding.h"

namespace gingham {
namespace {

constexpr std::string_view kWarningKey = "time_warning";
constexpr int64_t kDayMs = 86'400'000;

}  // namespace

std::string TimeWarning(const PutRatings& write, int64_t now_ms) {
  for (size_t i = 0; i < write.ratings.size(); ++i) {
    const int64_t time_ms = write.ratings[i].time_ms.value_or(now_ms);
    if (time_ms > now_ms + kClockSlackMs) {
      return fmt::format(
          "ratings[{}].time_ms is {}, which is in the future; such ratings are stored with the "
          "time at which they arrived",
          i, time_ms);
    }
    if (LooksLikeSeconds(time_ms)) {
      return fmt::format(
          "ratings[{}].time_ms is {}, which is in 1970 and looks like seconds; such ratings lose "
          "to any that their pairs already have, so send milliseconds",
          i, time_ms);
    }
  }
  return "";
}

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
