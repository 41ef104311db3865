#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>

#include "service/cli/command.h"
#include "service/cli/settings.h"
#include "text/text.h"

namespace gingham {
namespace {

void PrintOverview(const std::string& program, const Commands& commands, std::FILE* out) {
  fmt::print(out,
             "Gingham: a streaming recommender that co-clusters users and items.\n\n"
             "Usage: {} COMMAND [OPTIONS]\n\nCommands:\n",
             program);
  for (const auto& [name, command] : commands)
    fmt::print(out, "  {:<17}{}\n", name, command->Describe().summary);
  fmt::print(out,
             "\n`{0} COMMAND --help` gives a command's options and an example.\n"
             "`{0} --version` gives the release.\n",
             program);
}

std::set<std::string> AllSettings(const Commands& commands) {
  std::set<std::string> names;
  for (const auto& [name, command] : commands) {
    for (const Option& option : command->Describe().options) {
      if (option.is_setting) names.insert(option.name);
    }
  }
  return names;
}

bool StartsTwoWords(const std::string& word) { return word == "models" || word == "items"; }

// Removes the command's name from the arguments. A name of two words comes before one of one.
const NamedCommand& TakeCommand(const Commands& commands, std::vector<std::string>& arguments) {
  const std::string name = arguments[0] + (arguments.size() > 1 ? " " + arguments[1] : "");
  for (int words = std::min<int>(2, static_cast<int>(arguments.size())); words > 0; --words) {
    const auto found =
        std::ranges::find(commands, words == 2 ? name : arguments[0], &NamedCommand::name);
    if (found == commands.end()) continue;
    arguments.erase(arguments.begin(), arguments.begin() + words);
    return *found;
  }
  throw UsageError(fmt::format(
      "{} is not a command{}", Quote(StartsTwoWords(arguments[0]) ? name : arguments[0]),
      arguments[0].starts_with('-') ? "; options follow the command" : ""));
}

std::string UsageLine(const std::string& name, const Syntax& syntax) {
  std::string line = "Usage: " + name;
  for (const Argument& argument : syntax.arguments) {
    const std::string word = argument.name + (argument.repeats ? "..." : "");
    line += " " + (argument.required ? word : "[" + word + "]");
  }
  return line + " [OPTIONS]\n";
}

class HelpFormatter : public CLI::Formatter {
 public:
  explicit HelpFormatter(std::string usage) : usage_(std::move(usage)) { column_width(34); }

  std::string make_usage(const CLI::App* /*app*/, std::string /*name*/) const override {
    return "\n" + usage_;
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_expected_min() == 0 ? "" : " " + option->get_type_name();
  }

 private:
  std::string usage_;
};

// CLI11 would split an id such as [a,b] if it took the arguments itself, so they are its leftovers.
void SetArguments(const std::vector<Argument>& arguments,
                  const std::vector<std::string>& leftovers) {
  size_t next = 0;
  bool literal = false;
  for (const std::string& word : leftovers) {
    if (!literal && word == "--") {
      literal = true;
      continue;
    }
    if (!literal && word.size() > 1 && word[0] == '-' &&
        std::isdigit(static_cast<unsigned char>(word[1])) == 0 && word[1] != '.') {
      throw UsageError(
          fmt::format("{} is not an option of this command; put -- before an id that starts with -",
                      Quote(word)));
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
  app.formatter(std::make_shared<HelpFormatter>(UsageLine(name, syntax)));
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
  SetArguments(syntax.arguments, app.remaining());
  ApplySettings(syntax.options, flags,
                config.empty() ? Settings() : ReadConfigFile(config, AllSettings(commands)));
  return true;
}

bool AsksForOverview(const std::vector<std::string>& arguments) {
  const std::string& last = arguments.back();
  return (last == "--help" || last == "-h" || last == "help") &&
         (arguments.size() == 1 || (arguments.size() == 2 && StartsTwoWords(arguments[0])));
}

}  // namespace

int RunCommandLine(const std::string& program, const Commands& commands,
                   std::vector<std::string> arguments) {
  if (arguments.empty() || AsksForOverview(arguments)) {
    PrintOverview(program, commands, arguments.empty() ? stderr : stdout);
    return arguments.empty() ? 2 : 0;
  }
  if (arguments[0] == "--version") {
    fmt::print("{} {}\n", program, GINGHAM_VERSION);
    return 0;
  }
  std::string name = program;
  try {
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
