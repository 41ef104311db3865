#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "storage/titles.h"
#include "storage/write.h"

// What a request may hold. The sizes keep every reply under gRPC's default limit of 4 MiB.
// The checks throw kInvalidArgument, and name the entry and the field.

namespace gingham {

struct ListQuery;

inline constexpr size_t kLongestId = 256;
inline constexpr size_t kLongestTitle = 1000;
inline constexpr size_t kLargestBatch = 10'000;
inline constexpr size_t kMostTitlesRead = 4000;
inline constexpr size_t kLargestPage = 5000;
inline constexpr size_t kLargestFilter = 100'000;
inline constexpr size_t kUsualCount = 10;
inline constexpr size_t kMostPagedItems = 10'000;  // Over all of the pages of one list.
inline constexpr int kMostThreads = 1024;
inline constexpr size_t kLargestModelFile = size_t{8} << 30;
inline constexpr size_t kModelChunk = size_t{1} << 20;

// From the year 1 to 5138. Anything later is a time in a finer unit.
inline constexpr int64_t kEarliestTimeMs = -62'135'596'800'000;
inline constexpr int64_t kLatestTimeMs = 99'999'999'999'999;

// What is wrong, such as "is empty", or nothing.
std::optional<std::string> ProblemWithId(std::string_view id);
std::optional<std::string> ProblemWithTitle(std::string_view title);

void CheckId(std::string_view id, std::string_view field);
void CheckIds(std::span<const std::string> ids, std::string_view field, size_t most);
void CheckPairs(std::span<const BySide<std::string>> pairs);
void CheckListQuery(const ListQuery& query);
void CheckWrite(const Write& write);
void CheckTitles(std::span<const Title> titles);
void CheckClusterName(std::string_view name);
void CheckCount(size_t count, std::string_view field, size_t most);

// A page size or list length, where 0 asks for the usual one.
size_t CheckedLength(int64_t length, std::string_view field, size_t usual);

}  // namespace gingham
