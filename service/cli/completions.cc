#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "service/cli/help.h"
#include "text/text.h"

namespace gingham {
namespace {

// What may be typed next, by what came before. A key is the command's words so far, a colon, and
// then nothing, "-" for the start of an option, or the option whose value is being typed.
using Choices = std::map<std::string, std::set<std::string>>;

// A value named like "users|items" is one of those words. One in capitals stands for any text.
void AddWords(const std::string& key, const std::string& value_name, Choices& choices) {
  for (const absl::string_view part : absl::StrSplit(value_name, '|', absl::SkipEmpty())) {
    std::string word(part);
    if (word == ToLower(word)) choices[key].insert(std::move(word));
  }
}

Choices ChoicesOf(const Commands& commands) {
  Choices choices = {{":", {"help"}}, {":-", {"--help", "--version"}}};
  for (const auto& [name, command] : commands) {
    const size_t space = name.find(' ');
    const std::string first = name.substr(0, space);
    choices[":"].insert(first);
    choices["help:"].insert(first);
    if (space != std::string::npos) choices[first + ":"].insert(name.substr(space + 1));
    const Syntax syntax = command->Describe();
    if (!syntax.arguments.empty()) AddWords(name + ":", syntax.arguments[0].name, choices);
    choices[name + ":-"] = {"--config", "--help"};
    for (const Option& option : syntax.options) {
      choices[name + ":-"].insert("--" + option.name);
      AddWords(name + ":--" + option.name, option.value, choices);
    }
  }
  return choices;
}

// Each script looks up the choices for a command of two words, and then of one. With none, the
// shell completes the names of files.
constexpr std::string_view kBash = R"sh(_@NAME@_choices() {
  case $1 in
@CASES@  esac
}

_@NAME@() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} kind='' choices
  local before=("${COMP_WORDS[@]:1:COMP_CWORD-1}")
  [[ $previous == --* ]] && kind=$previous
  [[ $word == -* ]] && kind=-
  choices=$(_@NAME@_choices "${before[*]:0:2}:$kind")
  [[ -z $choices && -n $kind ]] && choices=$(_@NAME@_choices "${before[0]}:$kind")
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _@NAME@ @PROGRAM@
)sh";

constexpr std::string_view kZsh = R"sh(#compdef @PROGRAM@

_@NAME@_choices() {
  case $1 in
@CASES@  esac
}

local previous=$words[CURRENT-1] kind='' choices
local -a before=("${(@)words[2,CURRENT-1]}")
[[ $previous == --* ]] && kind=$previous
[[ $words[CURRENT] == -* ]] && kind=-
choices=$(_@NAME@_choices "${before[1,2]}:$kind")
[[ -z $choices && -n $kind ]] && choices=$(_@NAME@_choices "${before[1]}:$kind")
if [[ -n $choices ]]; then compadd -- ${=choices}; else _files; fi
)sh";

constexpr std::string_view kFish = R"sh(function __@NAME@_choices
  switch $argv[1]
@CASES@  end
end

function __@NAME@
  set -l before (commandline -opc)
  set -l word (commandline -ct)
  set -l kind ''
  string match -q -- '--*' $before[-1]; and set kind $before[-1]
  string match -q -- '-*' "$word"; and set kind -
  set -e before[1]
  set -l choices (__@NAME@_choices "$before[1..2]:$kind")
  test -z "$choices"; and test -n "$kind"; and set choices (__@NAME@_choices "$before[1]:$kind")
  string split -n ' ' -- "$choices"; or __fish_complete_path "$word"
end

complete -c @PROGRAM@ -f -a '(__@NAME@)'
)sh";

}  // namespace

std::string Completions(const std::string& program, const Commands& commands,
                        const std::string& shell) {
  const std::map<std::string, std::string_view> scripts = {
      {"bash", kBash}, {"zsh", kZsh}, {"fish", kFish}};
  if (!scripts.contains(shell)) throw UsageError("--completions must be bash, zsh or fish");
  std::string cases;
  for (const auto& [key, words] : ChoicesOf(commands)) {
    cases += fmt::format(fmt::runtime(shell == "fish" ? "    case '{}'; printf %s '{}'\n"
                                                      : "    '{}') printf %s '{}' ;;\n"),
                         key, fmt::join(words, " "));
  }
  std::string name = program;
  std::ranges::replace(name, '-', '_');
  return absl::StrReplaceAll(std::string(scripts.at(shell)),
                             {{"@CASES@", cases}, {"@NAME@", name}, {"@PROGRAM@", program}});
}

}  // namespace gingham
