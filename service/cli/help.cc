#include "service/cli/help.h"

#include <fmt/format.h>

#include <algorithm>

#include "text/text.h"

namespace gingham {
namespace {

// The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::vector<size_t>> edits(a.size() + 1, std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      size_t& least = edits[i][j] = std::max(i, j);
      if (i == 0 || j == 0) continue;
      least = std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1,
                        edits[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        least = std::min(least, edits[i - 2][j - 2] + 1);
    }
  }
  return edits.back().back();
}

}  // namespace

std::string Overview(const std::string& program, const Commands& commands) {
  std::string text = fmt::format(
      "Gingham: a streaming recommender that co-clusters users and items.\n\n"
      "Usage: {} COMMAND [OPTIONS]\n\nCommands:\n",
      program);
  for (const auto& [name, command] : commands)
    text += fmt::format("  {:<17}{}\n", name, command->Describe().summary);
  return text + fmt::format(
                    "\n`{0} help COMMAND` gives a command's options and an example.\n"
                    "`{0} help --man` prints the man page.\n"
                    "`{0} help --completions bash|zsh|fish` prints a shell's completions.\n"
                    "`{0} --version` gives the release.\n",
                    program);
}

std::string Usage(const std::string& name, const Syntax& syntax) {
  std::string line = name;
  for (const Argument& argument : syntax.arguments) {
    const std::string word = argument.name + (argument.repeats ? "..." : "");
    line += " " + (argument.required ? word : "[" + word + "]");
  }
  return line + " [OPTIONS]";
}

std::string Suggestion(const std::string& typed, const std::vector<std::string>& names) {
  const std::string word = ToLower(typed.substr(0, 64));
  size_t least = std::min<size_t>(3, 1 + word.size() / 5);
  std::vector<std::string> nearest;
  for (const std::string& name : names) {
    const bool is_part = word.size() >= 3 && (name.starts_with(word) || word.starts_with(name) ||
                                              name.ends_with(" " + word));
    const size_t edits = is_part ? 1 : EditDistance(word, name);
    if (edits < least) nearest.clear();
    if (edits <= least) nearest.push_back(name);
    least = std::min(least, edits);
  }
  return nearest.empty() ? "" : fmt::format("; did you mean {}?", fmt::join(nearest, " or "));
}

}  // namespace gingham
