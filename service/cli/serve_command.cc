#include <csignal>

#include "service/cli/flags.h"
#include "service/cli/setters.h"
#include "service/engine/engine.h"
#include "service/grpc/convert.h"
#include "service/grpc/server.h"
#include "service/text/log.h"

namespace gingham {
namespace {

// Holds back SIGINT and SIGTERM for Wait. Make it before any thread, so that every thread does.
class StopSignals {
 public:
  StopSignals() {
    sigemptyset(&signals_);
    sigaddset(&signals_, SIGINT);
    sigaddset(&signals_, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
    std::signal(SIGPIPE, SIG_IGN);
  }

  // Returns whether one came in time.
  bool Wait(std::chrono::milliseconds patience) const {
    const timespec limit = {0, std::chrono::nanoseconds(patience).count()};
    return sigtimedwait(&signals_, nullptr, &limit) > 0;
  }

 private:
  sigset_t signals_{};
};

class ServeCommand : public Command {
 public:
  ServeCommand() {
    engine_.store.create = true;
    engine_.schedule.every = std::chrono::seconds(60);
  }

  Syntax Describe() override {
    Syntax syntax{"Run the server", "gingham serve --data store --http 127.0.0.1:7451"};
    syntax.Add("data", "DIR", "The data directory, which is made if it is missing",
               Into(directory_, ToText));
    syntax.Add("listen", "HOST:PORT", "Where to serve gRPC (127.0.0.1:7450)",
               Into(listen_, ToAddress));
    syntax.Add("recompute-every", "TIME",
               "Recompute this often if anything changed (60s; 0 is never)",
               Into(engine_.schedule.every, ToDuration));
    syntax.Add("recompute-after", "N", "Also recompute after this many changes (0: never)",
               Whole(engine_.schedule.after_changes, 0));
    syntax.Add("backup-dir", "DIR", "Where `gingham backup` writes",
               Into(engine_.backup_folder, ToText));
    syntax.Add("log-format", "text|json", "How to write logs (text)",
               Choice<LogFormat>(log_format_, {"text", "json"}));
    AddAccessOptions(syntax);
    AddFitOptions(syntax, fit_, engine_.threads);
    return syntax;
  }

  int Run() override {
    const StopSignals signals;
    if (directory_.empty()) throw UsageError("--data is needed");
    ConfigureLog(LogLevel::kInfo, log_format_);
    BlamingUsage([&] { Prepare(); });

    Engine engine(directory_, engine_);
    const GrpcServer server(engine, {listen_, access_});
    LogInfo("listening on {}, with model {} and sequence {}",
            Address{listen_.host, server.port()}.ToString(), engine.Ask().version(),
            engine.store().sequence());
    while (!signals.Wait(std::chrono::milliseconds(100))) {
    }
    LogInfo("stopping");
    return 0;
  }

 private:
  void AddAccessOptions(Syntax& syntax) {
    syntax.Add("tokens-file", "FILE", "Require a bearer token from these lines of ROLE TOKEN",
               Into(tokens_path_, ToText));
    syntax.Add("tls-cert", "FILE", "Serve with TLS, using this PEM certificate chain",
               Into(access_.tls.certificate, ToText));
    syntax.Add("tls-key", "FILE", "Its key", Into(access_.tls.key, ToText));
    syntax.Add("tls-client-ca", "FILE", "Require client certificates that this authority signed",
               Into(access_.tls.client_ca, ToText));
    syntax.Add("insecure", "", "Allow listening beyond loopback with no authentication",
               Into(access_.insecure, ToSwitch));
  }

  // Finds wrong options before anything is made on disk.
  void Prepare() {
    engine_.fit = Overlay({}, fit_);
    Validate(engine_.fit);
    if (!tokens_path_.empty()) access_.tokens = Tokens::Load(tokens_path_);
    CheckAccess(access_, listen_);
    if (!listen_.IsLoopback() && !access_.tls.enabled())
      LogWarning("ratings and tokens cross the network unencrypted; see --tls-cert");
  }

  std::string directory_;
  Address listen_ = {"127.0.0.1", kDefaultPort};
  EngineOptions engine_;
  v1::FitOptions fit_;
  Access access_;
  std::string tokens_path_;
  LogFormat log_format_ = LogFormat::kText;
};

}  // namespace

void AddServeCommand(Commands& commands) {
  commands.push_back({"serve", std::make_shared<ServeCommand>()});
}

}  // namespace gingham
