#pragma once

#include "files/file_reader.h"
#include "tests/support/support.h"

namespace gingham {

using Lines = std::vector<std::string>;

// Each row as "user|item|value|time", or as "line N: problem".
inline Lines ReadRows(std::unique_ptr<ByteStream> stream, const FileOptions& options = {}) {
  FileReader reader(std::move(stream), Contents::kRatings, options);
  Lines lines;
  for (FileRow row; reader.Next(row);) {
    if (row.unrated) continue;
    const auto& [ids, value, time] = row.rating;
    lines.push_back(row.problem.empty() ? fmt::format("{}|{}|{}{}", ids.users, ids.items, value,
                                                      time ? fmt::format("|{}", *time) : "")
                                        : fmt::format("line {}: {}", row.line, row.problem));
  }
  return lines;
}

inline Lines ReadRows(const std::string& bytes, const FileOptions& options = {}) {
  return ReadRows(FromMemory(bytes), options);
}

inline testing::AssertionResult Refuses(const std::string& bytes, const std::string& words) {
  return Fails([&] { ReadRows(bytes); }, ErrorCode::kFailedPrecondition, words);
}

}  // namespace gingham
