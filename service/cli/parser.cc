#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>

#include "service/cli/command.h"
#include "service/cli/help.h"
#include "service/cli/settings.h"
#include "text/text.h"

namespace gingham {
namespace {

std::set<std::string> AllSettings(const Commands& commands) {
  std::set<std::string> names;
  for (const auto& [name, command] : commands) {
    for (const Option& option : command->Describe().options) {
      if (option.is_setting) names.insert(option.name);
    }
  }
  return names;
}

bool StartsTwoWords(const std::string& word) {
  return word == "models" || word == "items" || word == "users" || word == "scenarios";
}

// Finds the command, and removes its name from the arguments. A two-word name is tried first.
const NamedCommand& TakeCommand(const Commands& commands, std::vector<std::string>& arguments) {
  const std::string name = arguments[0] + (arguments.size() > 1 ? " " + arguments[1] : "");
  for (int words = std::min<int>(2, static_cast<int>(arguments.size())); words > 0; --words) {
    const auto found =
        std::ranges::find(commands, words == 2 ? name : arguments[0], &NamedCommand::name);
    if (found == commands.end()) continue;
    arguments.erase(arguments.begin(), arguments.begin() + words);
    return *found;
  }
  const std::string typed = StartsTwoWords(arguments[0]) ? name : arguments[0];
  std::vector<std::string> names;
  for (const NamedCommand& command : commands) names.push_back(command.name);
  throw UsageError(fmt::format(
      "{} is not a command{}", Quote(typed),
      typed.starts_with('-') ? "; options follow the command" : Suggestion(typed, names)));
}

[[noreturn]] void RefuseOption(const Syntax& syntax, const std::string& word) {
  std::vector<std::string> names;
  names.reserve(syntax.options.size());
  for (const Option& option : syntax.options) names.push_back("--" + option.name);
  const std::string suggestion = Suggestion(word.substr(0, word.find('=')), names);
  throw UsageError(
      fmt::format("{} is not an option of this command{}", Quote(word),
                  suggestion.empty() ? "; put -- before an id that starts with -" : suggestion));
}

class HelpFormatter : public CLI::Formatter {
 public:
  explicit HelpFormatter(std::string usage) : usage_(std::move(usage)) { column_width(34); }

  std::string make_usage(const CLI::App* /*app*/, std::string /*name*/) const override {
    return "\nUsage: " + usage_ + "\n";
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_expected_min() == 0 ? "" : " " + option->get_type_name();
  }

 private:
  std::string usage_;
};

// Sets the positional arguments from the words that CLI11 left unparsed. If CLI11 parsed them
// itself, it would split an id such as [a,b].
void SetArguments(const Syntax& syntax, const std::vector<std::string>& leftovers) {
  const std::vector<Argument>& arguments = syntax.arguments;
  size_t next = 0;
  bool literal = false;
  for (const std::string& word : leftovers) {
    if (!literal && word == "--") {
      literal = true;
      continue;
    }
    if (!literal && word.size() > 1 && word[0] == '-' &&
        std::isdigit(static_cast<unsigned char>(word[1])) == 0 && word[1] != '.') {
      RefuseOption(syntax, word);
    }
    if (next >= arguments.size() && (arguments.empty() || !arguments.back().repeats)) {
      throw UsageError(fmt::format("{} is one argument too many", Quote(word)));
    }
    const Argument& argument = arguments[std::min(next++, arguments.size() - 1)];
    try {
      argument.set(word);
    } catch (const UsageError& error) {
      throw UsageError(
          fmt::format("{} is {}, and must be {}", argument.name, Quote(word), error.what()));
    }
  }
  if (next < arguments.size() && arguments[next].required)
    throw UsageError(arguments[next].name + " is missing");
}

// Returns false if it only printed the help.
bool Parse(const Commands& commands, const std::string& name, Command& command,
           std::vector<std::string> arguments) {
  const Syntax syntax = command.Describe();
  CLI::App app(syntax.summary + ".");
  app.formatter(std::make_shared<HelpFormatter>(Usage(name, syntax)));
  app.footer(
      "A setting such as --data may also come from GINGHAM_DATA, or from the config "
      "file.\n\nExample:\n  " +
      syntax.example);
  app.allow_extras();
  for (const Option& option : syntax.options) {
    CLI::Option* added = option.value.empty()
                             ? app.add_flag("--" + option.name, option.help)
                             : app.add_option("--" + option.name, CLI::callback_t(), option.help);
    added->type_name(option.value)->take_all();
  }
  const char* from_variable = std::getenv("GINGHAM_CONFIG");
  std::string config = from_variable != nullptr ? from_variable : "";
  app.add_option("--config", config, "Read settings from this TOML file")->type_name("FILE");

  try {
    std::ranges::reverse(arguments);
    app.parse(arguments);
  } catch (const CLI::CallForHelp&) {
    fmt::print("{}", app.help());
    return false;
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  Settings flags;
  for (const Option& option : syntax.options) {
    const CLI::Option* parsed = app.get_option("--" + option.name);
    if (parsed->count() > 0) flags[option.name] = parsed->results();
  }
  SetArguments(syntax, app.remaining());
  ApplySettings(syntax.options, flags,
                config.empty() ? Settings() : ReadConfigFile(config, AllSettings(commands)));
  return true;
}

bool AsksForOverview(const std::vector<std::string>& arguments) {
  const std::string& last = arguments.back();
  return (last == "--help" || last == "-h" || last == "help") &&
         (arguments.size() == 1 ||
          (arguments.size() == 2 && (StartsTwoWords(arguments[0]) || arguments[0] == "help")));
}

// What `help --man` or `help --completions SHELL` prints.
std::string Generated(const std::string& program, const Commands& commands,
                      const std::vector<std::string>& arguments) {
  if (arguments[1] == "--man" && arguments.size() == 2) return ManPage(program, commands);
  if (arguments[1] == "--completions" && arguments.size() <= 3)
    return Completions(program, commands, arguments.back());
  throw UsageError("help takes a command, or --man, or --completions SHELL");
}

}  // namespace

int RunCommandLine(const std::string& program, const Commands& commands,
                   std::vector<std::string> arguments) {
  if (arguments.size() > 1 && arguments[0] == "help" && !arguments[1].starts_with('-')) {
    arguments.erase(arguments.begin());
    arguments.resize(std::min<size_t>(arguments.size(), 2));
    arguments.emplace_back("--help");
  }
  if (arguments.empty() || AsksForOverview(arguments)) {
    fmt::print(arguments.empty() ? stderr : stdout, "{}", Overview(program, commands));
    return arguments.empty() ? 2 : 0;
  }
  if (arguments[0] == "--version") {
    fmt::print("{} {}\n", program, GINGHAM_VERSION);
    return 0;
  }
  std::string name = program;
  try {
    if (arguments[0] == "help") {
      fmt::print("{}", Generated(program, commands, arguments));
      return 0;
    }
    std::vector<std::string> invocation = arguments;
    invocation.insert(invocation.begin(), program);
    const NamedCommand& chosen = TakeCommand(commands, arguments);
    chosen.command->invocation = std::move(invocation);
    name += " " + chosen.name;
    return Parse(commands, name, *chosen.command, std::move(arguments)) ? chosen.command->Run() : 0;
  } catch (const UsageError& error) {
    fmt::print(stderr, "{0}: {1}\nSee `{0} --help`.\n", name, Printable(error.what()));
    return 2;
  } catch (const std::bad_alloc&) {
    fmt::print(stderr, "{}: out of memory\n", name);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", name, Printable(error.what()));
  }
  return 1;
}

}  // namespace gingham
