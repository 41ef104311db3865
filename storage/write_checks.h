#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "storage/write.h"

// What a write may hold. The checks throw kInvalidArgument, and name the entry and the field.

namespace gingham {

inline constexpr size_t kLongestId = 256;
inline constexpr size_t kLongestTitle = 1000;
inline constexpr size_t kLargestBatch = 10'000;
// Of an item's record, which is then under 10 kB without its text and vector. A user's record has
// the same limits on tags.
inline constexpr size_t kMostTags = 64;
inline constexpr size_t kLongestTag = 100;
inline constexpr size_t kMostNumbers = 32;
inline constexpr size_t kLongestNumberName = 40;
inline constexpr size_t kLongestText = 20 << 10;
inline constexpr size_t kLongestVector = 4096;
inline constexpr size_t kMostContextTags = 8;

// From the year 1 to 5138. Anything later is a time in a finer unit.
inline constexpr int64_t kEarliestTimeMs = -62'135'596'800'000;
inline constexpr int64_t kLatestTimeMs = 99'999'999'999'999;

// What is wrong, such as "is empty", or nothing.
std::optional<std::string> ProblemWithId(std::string_view id);
std::optional<std::string> ProblemWithTitle(std::string_view title);
std::optional<std::string> ProblemWithTag(std::string_view tag);
std::optional<std::string> ProblemWithKind(std::string_view kind);
std::optional<std::string> ProblemWithListId(std::string_view list_id);
std::optional<std::string> ProblemWithPosition(int64_t position);
std::optional<std::string> ProblemWithScenario(std::string_view scenario);
// These start with the field, such as "tags[2] is empty".
std::optional<std::string> ProblemWithContext(std::span<const std::string> context);
std::optional<std::string> ProblemWithUser(const UserChange& user);
std::optional<std::string> ProblemWithItem(const ItemChange& item);

void CheckId(std::string_view id, std::string_view field);
void CheckIds(std::span<const std::string> ids, std::string_view field, size_t most);
void CheckPairs(std::span<const BySide<std::string>> pairs);
void CheckWrite(const Write& write);
void CheckCount(size_t count, std::string_view field, size_t most);

}  // namespace gingham
