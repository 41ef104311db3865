#include "storage/write_checks.h"

#include <cmath>

#include "core/base/error.h"
#include "text/text.h"

namespace gingham {
namespace {

std::optional<std::string> ProblemWithText(std::string_view text, size_t longest) {
  if (text.size() > longest)
    return fmt::format("is {} bytes long, and the limit is {}", text.size(), longest);
  if (!IsUtf8(text)) return "is not UTF-8";
  return std::nullopt;
}

void Reject(std::string_view list, size_t index, std::string_view field,
            const std::optional<std::string>& problem) {
  if (problem) Fail(ErrorCode::kInvalidArgument, "{}[{}].{} {}", list, index, field, *problem);
}

void CheckPair(const BySide<std::string>& ids, std::string_view list, size_t index) {
  for (const Side side : kSides) Reject(list, index, Noun(side), ProblemWithId(ids[side]));
}

void Check(const PutRatings& write) {
  CheckCount(write.ratings.size(), "ratings", kLargestBatch);
  for (size_t i = 0; i < write.ratings.size(); ++i) {
    const auto& [ids, value, time_ms] = write.ratings[i];
    CheckPair(ids, "ratings", i);
    if (!std::isfinite(value)) Reject("ratings", i, "value", "is missing or not a finite number");
    if (time_ms && (*time_ms < kEarliestTimeMs || *time_ms > kLatestTimeMs)) {
      Reject("ratings", i, "time_ms", "is not in the years 1 to 5138; it must be in milliseconds");
    }
  }
}

void Check(const DeleteRatings& write) { CheckPairs(write.pairs); }
void Check(const DeleteMember& write) { CheckId(write.id, Noun(write.side)); }

}  // namespace

std::optional<std::string> ProblemWithId(std::string_view id) {
  if (id.empty()) return "is empty";
  return ProblemWithText(id, kLongestId);
}

std::optional<std::string> ProblemWithTitle(std::string_view title) {
  return ProblemWithText(title, kLongestTitle);
}

void CheckId(std::string_view id, std::string_view field) {
  if (const auto problem = ProblemWithId(id))
    Fail(ErrorCode::kInvalidArgument, "{} {}", field, *problem);
}

void CheckIds(std::span<const std::string> ids, std::string_view field, size_t most) {
  CheckCount(ids.size(), field, most);
  for (size_t i = 0; i < ids.size(); ++i) {
    if (const auto problem = ProblemWithId(ids[i]))
      Fail(ErrorCode::kInvalidArgument, "{}[{}] {}", field, i, *problem);
  }
}

void CheckPairs(std::span<const BySide<std::string>> pairs) {
  CheckCount(pairs.size(), "pairs", kLargestBatch);
  for (size_t i = 0; i < pairs.size(); ++i) CheckPair(pairs[i], "pairs", i);
}

void CheckWrite(const Write& write) {
  std::visit([](const auto& each) { Check(each); }, write);
}

void CheckTitles(std::span<const Title> titles) {
  CheckCount(titles.size(), "titles", kLargestBatch);
  for (size_t i = 0; i < titles.size(); ++i) {
    Reject("titles", i, "item", ProblemWithId(titles[i].item));
    Reject("titles", i, "title", ProblemWithTitle(titles[i].title));
  }
}

void CheckCount(size_t count, std::string_view field, size_t most) {
  if (count > most)
    Fail(ErrorCode::kInvalidArgument, "{} has {} entries, and the limit is {}", field, count, most);
}

}  // namespace gingham
