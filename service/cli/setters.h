#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/side.h"
#include "service/cli/command.h"
#include "service/grpc/access.h"

// Setters for the kinds of value that options take. Each writes to a variable that must outlive it.

namespace gingham {

// These throw UsageError, as a Setter does.
uint64_t ToWhole(const std::string& text, uint64_t least, uint64_t most);
double ToReal(const std::string& text);
bool ToSwitch(const std::string& text);
std::chrono::milliseconds ToDuration(const std::string& text);
Address ToAddress(const std::string& text);
int64_t ToTime(const std::string& text);
std::string ToKind(const std::string& text);
std::string ToListId(const std::string& text);
std::string ToScenario(const std::string& text);
double ToShare(const std::string& text);  // From 0 to 1.
std::string ToId(const std::string& text);
std::string ToText(const std::string& text);               // Which must not be empty.
std::vector<std::string> ToTags(const std::string& text);  // Between commas; there may be none.
size_t ToChoice(const std::string& text, const std::vector<std::string_view>& names);

// Stores convert(text) in a variable, or in an optional one.
template <typename Variable, typename Convert>
Setter Into(Variable& variable, Convert convert) {
  return [&variable, convert](const std::string& text) { variable = convert(text); };
}

template <typename Variable>
Setter Whole(Variable& variable, uint64_t least,
             uint64_t most = std::numeric_limits<uint64_t>::max()) {
  return Into(variable, [=](const std::string& text) { return ToWhole(text, least, most); });
}

// The names are in the order of the enum.
template <typename Enum, typename Variable>
Setter Choice(Variable& variable, std::vector<std::string_view> names) {
  return Into(variable, [names = std::move(names)](const std::string& text) {
    return static_cast<Enum>(ToChoice(text, names));
  });
}

inline Setter SideChoice(Side& side) { return Choice<Side>(side, {"users", "items"}); }

inline Setter EachId(std::vector<std::string>& ids) {
  return [&ids](const std::string& text) { ids.push_back(ToId(text)); };
}

// Runs `work`, and rethrows kInvalidArgument as a UsageError. Use it where a bad argument can only
// have come from the command line.
template <typename Work>
auto BlamingUsage(const Work& work) try {
  return work();
} catch (const Error& error) {
  if (error.code() == ErrorCode::kInvalidArgument) throw UsageError(error.what());
  throw;
}

}  // namespace gingham
