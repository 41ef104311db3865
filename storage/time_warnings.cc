#include "storage/time_warnings.h"

#include <fmt/core.h>

namespace gingham {
namespace {

// `if_early` says what becomes of entries whose times look like seconds.
template <typename Entry>
std::string FirstWarning(const std::vector<Entry>& entries, std::string_view noun,
                         std::string_view if_early, int64_t now_ms) {
  for (size_t i = 0; i < entries.size(); ++i) {
    const int64_t time_ms = entries[i].time_ms.value_or(now_ms);
    if (time_ms > now_ms + kClockSlackMs) {
      return fmt::format(
          "{0}[{1}].time_ms is {2}, which is in the future; such {0} are stored with the time at "
          "which they arrived",
          noun, i, time_ms);
    }
    if (LooksLikeSeconds(time_ms)) {
      return fmt::format(
          "{0}[{1}].time_ms is {2}, which is in 1970 and looks like seconds; such {0} {3}, so send "
          "milliseconds",
          noun, i, time_ms, if_early);
    }
  }
  return "";
}

}  // namespace

std::string TimeWarning(const PutRatings& write, int64_t now_ms) {
  return FirstWarning(write.ratings, "ratings", "lose to any that their pairs already have",
                      now_ms);
}

std::string TimeWarning(const RecordEvents& write, int64_t now_ms) {
  return FirstWarning(write.events, "events", "count as the oldest", now_ms);
}

}  // namespace gingham
