#include "service/cli/target.h"

#include "service/cli/flags.h"
#include "service/cli/setters.h"
#include "text/log.h"

namespace gingham {

void Target::AddOptions(Syntax& syntax, bool only_flags) {
  const auto set_server = [this](const std::string& text) {
    remote_.server = ToAddress(text);
    server_given_ = true;
  };
  Option& server =
      syntax.Add("server", "HOST:PORT",
                 only_flags ? "Use this server" : "Use this server (127.0.0.1:7450)", set_server);
  server.excludes = "data";
  server.is_setting = !only_flags;
  Option& data = syntax.Add("data", "DIR", "Use this data directory, with no server running",
                            Into(directory_, ToText));
  data.excludes = "server";
  data.is_setting = !only_flags;
  AddClientOptions(syntax, remote_);
}

const Client& Target::client() {
  if (client_) return *client_;
  if (is_local()) {
    try {
      engine_ = std::make_unique<Engine>(directory_, local_options_);
    } catch (const Error& error) {
      // Opening a store writes to it. A full disk must not keep anyone from their ratings.
      if (error.code() != ErrorCode::kResourceExhausted || local_options_.store.create) throw;
      LogWarning("opening the store for reading only: {}", error.what());
      local_options_.store.read_only = true;
      engine_ = std::make_unique<Engine>(directory_, local_options_);
    }
    server_ = std::make_unique<GrpcServer>(*engine_, ServerOptions());
    client_ = std::make_unique<Client>(server_->LocalChannel());
  } else {
    client_ = BlamingUsage([&] { return std::make_unique<Client>(remote_); });
  }
  return *client_;
}

void Target::ShowWarning(const std::string& warning) const {
  if (!warning.empty() && !is_local()) LogWarning("{}", warning);
}

Engine* Target::local_engine() {
  client();
  return engine_.get();
}

Syntax DataCommand::WithTarget(Syntax syntax) {
  AddFormatOption(syntax, format_);
  target_.AddOptions(syntax);
  return syntax;
}

}  // namespace gingham
