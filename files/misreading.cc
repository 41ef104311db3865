#include "files/misreading.h"

#include <algorithm>

#include "text/text.h"

namespace gingham {
namespace {

std::string Message(std::string text, const std::vector<Advice>& advice) {
  for (const auto& [purpose, flags, without, converter] : advice) {
    text += converter.empty() ? fmt::format("; {}, pass {}", purpose, ShellWords(flags))
                              : fmt::format("; {}, pipe it through {}", purpose, converter);
  }
  return text;
}

std::string ShellWord(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("_-./:,+=").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  const bool printable = Printable(word) == word;
  std::string quoted = printable ? "'" : "$'";
  for (const unsigned char c : word) {
    if (!printable && !is_plain(c)) {
      quoted += fmt::format("\\x{:02x}", c);
    } else {
      quoted += c == '\'' ? R"('"'"')" : std::string(1, static_cast<char>(c));
    }
  }
  return quoted + "'";
}

}  // namespace

Misreading::Misreading(std::string cause, std::vector<Advice> advice)
    : Error(ErrorCode::kFailedPrecondition, Message(cause, advice)),
      cause_(std::move(cause)),
      advice_(std::move(advice)) {}

std::string ChooseMember(const std::vector<std::string>& names, const std::string& wanted,
                         std::string_view whole, std::string_view part) {
  if (std::ranges::find(names, wanted) != names.end()) return wanted;
  std::vector<std::string> matches = names;
  std::erase_if(matches, [&](const std::string& name) {
    return !wanted.empty() && !name.ends_with("/" + wanted);
  });
  if (matches.size() == 1) return matches[0];
  if (names.empty()) Fail(ErrorCode::kFailedPrecondition, "{} has no {} of data", whole, part);
  constexpr size_t kMostListed = 12;
  std::vector<Advice> advice;
  for (const std::string& name : matches.empty() ? names : matches) {
    if (advice.size() < kMostListed)
      advice.push_back({"to read " + Quote(name), {"--member", name}});
  }
  throw Misreading(matches.empty()
                       ? fmt::format("{} has no {} named {}", whole, part, Quote(wanted))
                       : fmt::format("{} has {} {}s", whole, matches.size(), part),
                   std::move(advice));
}

std::string ShellWords(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + ShellWord(word);
  return line;
}

}  // namespace gingham
