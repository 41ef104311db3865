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
    if (row.unrated || row.skipped) continue;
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

struct Reading {
  Lines rows;     // Each as `show` gives it, or as "line N: problem".
  Lines remarks;  // The notes, and then the warnings.
  Lines merges;   // Each as "old>new".
};

inline Reading ReadAll(const std::string& bytes, Contents contents, const FileOptions& options,
                       const std::function<std::string(const FileRow&)>& show) {
  FileReader reader(FromMemory(bytes), contents, options);
  Reading reading{{}, reader.notes()};
  for (FileRow row; reader.Next(row);) {
    if (row.skipped) continue;
    reading.rows.push_back(row.problem.empty() ? show(row)
                                               : fmt::format("line {}: {}", row.line, row.problem));
  }
  for (const auto& [old_user, new_user] : reader.TakeMerges())
    reading.merges.push_back(old_user + ">" + new_user);
  std::ranges::copy(reader.Warnings(), std::back_inserter(reading.remarks));
  return reading;
}

inline testing::AssertionResult Refuses(const std::string& bytes, const std::string& words) {
  return Fails([&] { ReadRows(bytes); }, ErrorCode::kFailedPrecondition, words);
}

}  // namespace gingham
