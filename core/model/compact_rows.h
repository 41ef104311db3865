#pragma once

#include <span>
#include <string>

#include "core/base/coding.h"
#include "core/linalg/dense.h"

// How a model's tables of numbers are kept small on disk. A row of n numbers starts with n + 1
// bits, lowest first, in whole bytes. The first n mark the numbers that are not zero, and only
// those follow. They take four bytes each if the last bit is set, and otherwise only their upper
// two.
namespace gingham {

// A model with this many users and items is large. Its tables are rounded, and a run after a few
// changes only patches it.
inline constexpr size_t kManyMembers = 50'000;

inline constexpr size_t kWidestCompactRow = 1024;

// Rounds each entry to its upper 16 bits, which moves it by 0.4% at most. Those nearer to zero than
// `least` become zero. Doing so again changes nothing.
void RoundForSaving(Dense& table, float least = 0);

// Zeros take a bit each. The rest take two bytes each if the row has been rounded, and otherwise
// four, so nothing is lost.
void PutCompactRow(std::span<const float> row, std::string& out);
void ReadCompactRow(ByteReader& reader, std::span<float> row);

}  // namespace gingham
