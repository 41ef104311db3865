#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

// Commands describe themselves with these types, so that only parser.cc has to compile CLI11.

namespace gingham {

// The command line is wrong. The exit status is 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Takes one value as text. If the value is wrong, throws UsageError with what it must be.
using Setter = std::function<void(const std::string& text)>;

struct Option {
  std::string name;   // Without the dashes.
  std::string value;  // Its name in the help, or empty for a switch, which is set to "true".
  std::string help;
  Setter set;
  bool repeats = false;
  // Whether it may also come from a GINGHAM_ variable or the config file. One that says what to
  // act on, such as the user to delete, may not.
  bool is_setting = true;
  // The name of an option that conflicts with this one. A flag beats an environment variable, which
  // beats the config file. Setting both in the same place is an error.
  std::string excludes;
};

struct Argument {
  std::string name;
  Setter set;
  bool required = true;
  bool repeats = false;  // Only the last may.
};

struct Syntax {
  std::string summary;
  std::string example;
  std::vector<Argument> arguments;
  std::vector<Option> options;

  Option& Add(std::string name, std::string value, std::string help, Setter set) {
    return options.emplace_back(
        Option{std::move(name), std::move(value), std::move(help), std::move(set)});
  }
};

class Command {
 public:
  virtual ~Command() = default;

  // The setters point into the command.
  virtual Syntax Describe() = 0;

  // Returns the exit status.
  virtual int Run() = 0;

  // The words that it was run with, from the program's name on, for advice that repeats them.
  std::vector<std::string> invocation;
};

struct NamedCommand {
  std::string name;  // One word or two.
  std::shared_ptr<Command> command;
};

using Commands = std::vector<NamedCommand>;

// Each of these is defined beside the commands that it adds.
void AddServeCommand(Commands& commands);
void AddImportCommand(Commands& commands);
void AddExportCommand(Commands& commands);
void AddRatingCommands(Commands& commands);
void AddItemCommands(Commands& commands);
void AddUserCommands(Commands& commands);
void AddClusterCommands(Commands& commands);
void AddPredictionCommands(Commands& commands);
void AddListCommands(Commands& commands);
void AddFeedbackCommands(Commands& commands);
void AddScenarioCommands(Commands& commands);
void AddModelCommands(Commands& commands);
void AddStoreCommands(Commands& commands);
void AddEvaluateCommand(Commands& commands);
void AddStudyCommands(Commands& commands);

// Parses the arguments that follow the program's name, runs the command, and reports any failure.
// Returns the exit status.
int RunCommandLine(const std::string& program, const Commands& commands,
                   std::vector<std::string> arguments);

}  // namespace gingham
