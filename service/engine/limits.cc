#include "service/engine/limits.h"

#include "core/base/error.h"
#include "service/engine/answers.h"

namespace gingham {

void CheckListQuery(const ListQuery& query) {
  if (!query.user.empty()) CheckId(query.user, "user");
  CheckIds(query.allow, "allow", kLongestIdList);
  CheckIds(query.deny, "deny", kLongestIdList);
  if (query.include_records)
    CheckedLength(query.count, "count, with include_records,", kUsualCount, kMostRecordsListed);
  PutRatings given;
  for (const auto& [item, value] : query.ratings)
    given.ratings.push_back({{"visitor", item}, value});
  CheckWrite(given);
  for (const auto& [field, value] : {std::pair("variety", query.variety),
                                     std::pair("exploration", query.exploration.value_or(0))}) {
    if (!(value >= 0 && value <= 1))
      Fail(ErrorCode::kInvalidArgument, "{} is {}, and must be from 0 to 1", field, value);
  }
  CheckScenario(query.scenario);
  if (const std::optional<std::string> problem = ProblemWithContext(query.context))
    Fail(ErrorCode::kInvalidArgument, "{}", *problem);
}

void CheckScenario(std::string_view name) {
  if (const std::optional<std::string> problem = ProblemWithScenario(name))
    Fail(ErrorCode::kInvalidArgument, "scenario {}", *problem);
}

void CheckClusterName(std::string_view name) {
  if (const std::optional<std::string> problem = ProblemWithTitle(name))
    Fail(ErrorCode::kInvalidArgument, "a cluster's name {}", *problem);
}

size_t CheckedLength(int64_t length, std::string_view field, size_t usual, size_t most) {
  if (length < 0 || std::cmp_greater(length, most)) {
    Fail(ErrorCode::kInvalidArgument, "{} is {}, and must be from 1 to {}, or 0 for {}", field,
         length, most, usual);
  }
  return length == 0 ? usual : length;
}

}  // namespace gingham
