#pragma once

#include <functional>

#include "storage/write_checks.h"

// What a request may hold. The sizes keep every reply under gRPC's default limit of 4 MiB.
// The checks throw kInvalidArgument, and name the entry and the field.

namespace gingham {

struct ListQuery;

inline constexpr size_t kMostTitlesRead = 4000;
inline constexpr size_t kMostItemsRead = 400;  // Or users' records.
// In bytes, for entries whose sizes vary widely. The next is how many of the largest records fit.
inline constexpr size_t kLargestReply = 4'000'000;
inline constexpr size_t kLargestItemsInReply = 80;
inline constexpr size_t kLargestBasket = 1000;
inline constexpr size_t kMostRecordsListed = 300;
inline constexpr size_t kLargestPage = 5000;
inline constexpr size_t kLongestIdList = 100'000;
inline constexpr size_t kUsualCount = 10;
inline constexpr size_t kMostPagedItems = 10'000;  // Over all of the pages of one list.
inline constexpr size_t kMostBoosts = 20;
inline constexpr size_t kMostPins = 100;
inline constexpr size_t kMostCaps = 10;
inline constexpr size_t kMostVariants = 10;
inline constexpr double kLargestFactor = 1000;
inline constexpr int kMostThreads = 1024;
inline constexpr size_t kLargestModelFile = size_t{8} << 30;
inline constexpr size_t kModelChunk = size_t{1} << 20;

void CheckListQuery(const ListQuery& query);
void CheckScenario(std::string_view name);
// It checks the form of its filters, and not the fields and clusters that they name.
void CheckScenario(const Scenario& scenario);
void CheckClusterName(std::string_view name);

// Runs `check`, and puts `path` before any error's message, which must start with a field.
void CheckWithin(std::string_view path, const std::function<void()>& check);
// The same for each set of options in a scenario.
void CheckEachOptions(const Scenario& scenario,
                      const std::function<void(const StoredOptions&)>& check);

// A page size or list length, where 0 asks for the usual one.
size_t CheckedLength(int64_t length, std::string_view field, size_t usual,
                     size_t most = kLargestPage);

}  // namespace gingham
