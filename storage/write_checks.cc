#include "storage/write_checks.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/model/events.h"
#include "storage/list_id.h"
#include "storage/time_warnings.h"
#include "text/text.h"

namespace gingham {
namespace {

std::optional<std::string> ProblemWithText(std::string_view text, size_t longest) {
  if (text.size() > longest)
    return fmt::format("is {} bytes long, and the limit is {}", text.size(), longest);
  if (!IsUtf8(text)) return "is not UTF-8";
  return std::nullopt;
}

std::optional<std::string> ProblemWithName(std::string_view name, size_t longest) {
  return name.empty() ? "is empty" : ProblemWithText(name, longest);
}

std::optional<std::string> ProblemWithTime(std::optional<int64_t> time_ms) {
  if (!time_ms || (*time_ms >= kEarliestTimeMs && *time_ms <= kLatestTimeMs)) return std::nullopt;
  return "is not in the years 1 to 5138; it must be in milliseconds";
}

std::optional<std::string> ProblemWithTags(std::span<const std::string> tags,
                                           std::string_view field, size_t most) {
  if (tags.size() > most)
    return fmt::format("{} has {} entries, and the limit is {}", field, tags.size(), most);
  for (size_t i = 0; i < tags.size(); ++i) {
    if (const auto problem = ProblemWithTag(tags[i]))
      return fmt::format("{}[{}] {}", field, i, *problem);
  }
  return std::nullopt;
}

std::optional<std::string> ProblemWithVector(std::span<const float> vector) {
  if (vector.size() > kLongestVector)
    return fmt::format("vector has {} numbers, and the limit is {}", vector.size(), kLongestVector);
  const auto bad = std::ranges::find_if_not(vector, [](float x) { return std::isfinite(x); });
  if (bad == vector.end()) return std::nullopt;
  return fmt::format("vector[{}] is {}, which is not a finite number", bad - vector.begin(),
                     std::isnan(*bad) ? "NaN" : "infinite or too large for 32 bits");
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
    Reject("ratings", i, "time_ms", ProblemWithTime(time_ms));
  }
}

void Check(const RecordEvents& write) {
  CheckCount(write.events.size(), "events", kLargestBatch);
  for (const RecordEvents::Request& request : write.requests) CheckId(request.id, "request_id");
  for (size_t i = 0; i < write.events.size(); ++i) {
    const auto& [ids, kind, amount, time_ms, list_id, position, context] = write.events[i];
    CheckPair(ids, "events", i);
    Reject("events", i, "kind", ProblemWithKind(kind));
    if (!std::isfinite(amount)) Reject("events", i, "amount", "is not a finite number");
    Reject("events", i, "time_ms", ProblemWithTime(time_ms));
    if (!list_id.empty() && (i == 0 || list_id != write.events[i - 1].list_id))
      Reject("events", i, "list_id", ProblemWithListId(list_id));
    if (position) Reject("events", i, "position", ProblemWithPosition(*position));
    if (const auto problem = context.empty() ? std::nullopt : ProblemWithContext(context))
      Fail(ErrorCode::kInvalidArgument, "events[{}].{}", i, *problem);
  }
}

void Check(const PutItems& write) {
  CheckCount(write.items.size(), "items", kLargestBatch);
  for (size_t i = 0; i < write.items.size(); ++i) {
    if (const auto problem = ProblemWithItem(write.items[i]))
      Fail(ErrorCode::kInvalidArgument, "items[{}].{}", i, *problem);
  }
}

void Check(const PutUsers& write) {
  CheckCount(write.users.size(), "users", kLargestBatch);
  for (size_t i = 0; i < write.users.size(); ++i) {
    if (const auto problem = ProblemWithUser(write.users[i]))
      Fail(ErrorCode::kInvalidArgument, "users[{}].{}", i, *problem);
  }
}

void Check(const PutTitles& write) {
  CheckCount(write.titles.size(), "titles", kLargestBatch);
  for (size_t i = 0; i < write.titles.size(); ++i) {
    Reject("titles", i, "item", ProblemWithId(write.titles[i].item));
    Reject("titles", i, "title", ProblemWithTitle(write.titles[i].title));
  }
}

void Check(const DeleteRatings& write) { CheckPairs(write.pairs); }
void Check(const DeleteMember& write) { CheckId(write.id, Noun(write.side)); }

void Check(const DeleteEvents& write) {
  for (const Side side : kSides) CheckId(write.ids[side], Noun(side));
  if (const auto problem = ProblemWithText(write.kind, kLongestEventKind))
    Fail(ErrorCode::kInvalidArgument, "kind {}", *problem);
}

void Check(const MergeUsers& write) {
  CheckId(write.old_user, "old_user");
  CheckId(write.new_user, "new_user");
}

void CheckScenarioName(std::string_view name) {
  if (const auto problem = ProblemWithName(name, kLongestScenario))
    Fail(ErrorCode::kInvalidArgument, "name {}", *problem);
}

// The store does not look into a scenario's options.
void Check(const PutScenario& write) { CheckScenarioName(write.scenario.name); }
void Check(const DeleteScenario& write) { CheckScenarioName(write.name); }

}  // namespace

std::optional<std::string> ProblemWithId(std::string_view id) {
  return ProblemWithName(id, kLongestId);
}

std::optional<std::string> ProblemWithTitle(std::string_view title) {
  return ProblemWithText(title, kLongestTitle);
}

std::optional<std::string> ProblemWithTag(std::string_view tag) {
  return ProblemWithName(tag, kLongestTag);
}

std::optional<std::string> ProblemWithKind(std::string_view kind) {
  return ProblemWithName(kind, kLongestEventKind);
}

std::optional<std::string> ProblemWithListId(std::string_view list_id) {
  if (ListId::Parse(list_id)) return std::nullopt;
  return "is not the list_id of any list's reply; send that text unchanged";
}

std::optional<std::string> ProblemWithPosition(int64_t position) {
  if (position >= 1 && position <= kLastPosition) return std::nullopt;
  return fmt::format("is not a whole number from 1, for the top of the list, to {}", kLastPosition);
}

std::optional<std::string> ProblemWithScenario(std::string_view scenario) {
  return ProblemWithText(scenario, kLongestScenario);
}

std::optional<std::string> ProblemWithContext(std::span<const std::string> context) {
  return ProblemWithTags(context, "context", kMostContextTags);
}

std::optional<std::string> ProblemWithUser(const UserChange& user) {
  if (const auto problem = ProblemWithId(user.id)) return "id " + *problem;
  for (const std::string& field : user.clear) {
    if (field != "tags") return fmt::format("clear has {}, which is not tags", Quote(field));
  }
  return ProblemWithTags(user.tags, "tags", kMostTags);
}

std::optional<std::string> ProblemWithItem(const ItemChange& item) {
  if (const auto problem = ProblemWithId(item.id)) return "id " + *problem;
  if (const auto problem = ProblemWithTitle(item.title.value_or(""))) return "title " + *problem;
  if (const auto problem = item.text ? ProblemWithText(*item.text, kLongestText) : std::nullopt)
    return "text " + *problem;
  if (auto problem = ProblemWithVector(item.vector)) return problem;
  if (auto problem = ProblemWithTags(item.tags, "tags", kMostTags)) return problem;
  if (item.numbers.size() > kMostNumbers)
    return fmt::format("numbers has {} entries, and the limit is {}", item.numbers.size(),
                       kMostNumbers);
  for (const auto& [name, value] : item.numbers) {
    if (const auto problem = ProblemWithName(name, kLongestNumberName))
      return fmt::format("numbers has the name {}, which {}", Quote(name), *problem);
    if (!std::isfinite(value))
      return fmt::format("numbers[{}] is not a finite number", Quote(name));
  }
  for (const auto& [field, time_ms] : {std::pair("available_from_ms", item.available_from_ms),
                                       std::pair("available_until_ms", item.available_until_ms)}) {
    if (const auto problem = ProblemWithTime(time_ms)) return fmt::format("{} {}", field, *problem);
    // Such a window would silently withhold the item for ever, or never.
    if (time_ms && LooksLikeSeconds(*time_ms))
      return fmt::format("{} is {}, which looks like seconds; send milliseconds", field, *time_ms);
  }
  for (const std::string& field : item.clear) {
    if (Item unused; !ClearField(field, unused)) {
      return fmt::format(
          "clear has {}, which is not title, text, vector, tags, numbers, numbers.NAME, hidden, "
          "available_from_ms or available_until_ms",
          Quote(field));
    }
  }
  return std::nullopt;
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

void CheckCount(size_t count, std::string_view field, size_t most) {
  if (count > most)
    Fail(ErrorCode::kInvalidArgument, "{} has {} entries, and the limit is {}", field, count, most);
}

}  // namespace gingham
