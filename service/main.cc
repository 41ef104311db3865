#include <csignal>

#include "service/cli/command.h"
#include "service/grpc/server.h"

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A file over its size limit is then an error like any other.
  gingham::PrepareGrpc();
  gingham::Commands commands;
  gingham::AddServeCommand(commands);
  gingham::AddImportCommand(commands);
  gingham::AddExportCommand(commands);
  gingham::AddRatingCommands(commands);
  gingham::AddItemCommands(commands);
  gingham::AddUserCommands(commands);
  gingham::AddClusterCommands(commands);
  gingham::AddPredictionCommands(commands);
  gingham::AddFeedbackCommands(commands);
  gingham::AddScenarioCommands(commands);
  gingham::AddModelCommands(commands);
  gingham::AddStoreCommands(commands);
  gingham::AddEvaluateCommand(commands);
  gingham::AddStudyCommands(commands);
  return gingham::RunCommandLine("gingham", commands, {argv + 1, argv + argc});
}
