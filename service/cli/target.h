#pragma once

#include <memory>

#include "service/cli/command.h"
#include "service/cli/output.h"
#include "service/engine/engine.h"
#include "service/grpc/client.h"
#include "service/grpc/server.h"

namespace gingham {

// Where a command's data is: a server, or a directory. For a directory it runs a server inside this
// process, with no socket, so that each command is written once and behaves alike with both.
class Target {
 public:
  // With `only_flags`, variables and the config file cannot choose the target.
  void AddOptions(Syntax& syntax, bool only_flags = false);

  bool given() const { return server_given_ || is_local(); }
  bool is_local() const { return !directory_.empty(); }

  // How to open a directory. Change it before the first use.
  EngineOptions& local_options() { return local_options_; }

  const Client& client();

  // The engine, if the target is a directory.
  Engine* local_engine();

  // Prints a warning from a reply, if there is one. A local engine has logged its own already.
  void ShowWarning(const std::string& warning) const;

 private:
  ClientOptions remote_;
  bool server_given_ = false;
  std::filesystem::path directory_;
  EngineOptions local_options_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<GrpcServer> server_;
  std::unique_ptr<Client> client_;
};

// A command that works on a target and prints a result.
class DataCommand : public Command {
 protected:
  // Adds the options that all such commands have.
  Syntax WithTarget(Syntax syntax);

  const Client& client() { return target_.client(); }

  Target target_;
  Format format_ = Format::kTable;
};

}  // namespace gingham
