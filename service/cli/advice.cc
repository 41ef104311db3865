#include "service/cli/advice.h"

#include <algorithm>

#include "text/text.h"

namespace gingham {
namespace {

std::string CommandFor(const Advice& advice, std::vector<std::string> words,
                       const std::string& path) {
  if (!advice.converter.empty()) {
    const auto file = std::ranges::find(words.begin() + 2, words.end(), path);
    if (file != words.end()) *file = "-";
    const std::string input =
        path == "-" ? "" : " " + ShellWords({path.starts_with('-') ? "./" + path : path});
    return fmt::format("{}{} | {}", advice.converter, input, ShellWords(words));
  }
  const auto remove = [&](const std::string& flag, bool has_value) {
    std::erase_if(words, [&](const std::string& word) { return word.starts_with(flag + "="); });
    for (auto at = std::ranges::find(words, flag); at != words.end();
         at = std::ranges::find(words, flag))
      words.erase(at, at + (has_value && at + 1 != words.end() ? 2 : 1));
  };
  const std::vector<std::string>& flags = advice.flags;
  for (size_t i = 0; i < flags.size(); ++i) {
    const bool has_value = i + 1 < flags.size() && !flags[i + 1].starts_with("--");
    remove(flags[i], has_value);
    i += has_value ? 1 : 0;
  }
  if (!advice.without.empty()) remove(advice.without, true);
  words.insert(std::ranges::find(words, "--"), flags.begin(), flags.end());
  return ShellWords(words);
}

}  // namespace

void PrintAdvice(const Misreading& refusal, const std::vector<std::string>& invocation,
                 const std::string& path) {
  fmt::print(stderr, "{} {}: {}\nNothing was stored.\n", invocation[0], invocation[1],
             Printable(refusal.cause()));
  for (const Advice& advice : refusal.advice()) {
    std::string purpose = Printable(advice.purpose);
    purpose[0] = static_cast<char>(std::toupper(purpose[0]));
    fmt::print(stderr, "{}:\n  {}\n", purpose, CommandFor(advice, invocation, path));
  }
}

}  // namespace gingham
