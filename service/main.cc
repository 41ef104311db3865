#include "service/cli/command.h"
#include "service/grpc/server.h"

int main(int argc, char** argv) {
  gingham::PrepareGrpc();
  gingham::Commands commands;
  gingham::AddServeCommand(commands);
  gingham::AddImportCommand(commands);
  gingham::AddRatingCommands(commands);
  gingham::AddClusterCommands(commands);
  gingham::AddPredictionCommands(commands);
  gingham::AddModelCommands(commands);
  gingham::AddStoreCommands(commands);
  gingham::AddEvaluateCommand(commands);
  gingham::AddStudyCommands(commands);
  return gingham::RunCommandLine("gingham", commands, {argv + 1, argv + argc});
}
