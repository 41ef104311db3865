#include <sstream>

#include "core/base/large_vector.h"
#include "service/cli/flags.h"
#include "service/cli/setters.h"
#include "service/cli/stop_signals.h"
#include "service/grpc/convert.h"
#include "service/grpc/listener.h"
#include "service/http/http_server.h"
#include "service/replica/follower.h"
#include "service/replica/kafka_log.h"
#include "storage/files.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {
namespace {

// Lines of NAME=VALUE, as Kafka's own tools take them.
std::map<std::string, std::string> ReadProperties(const std::string& path) {
  std::map<std::string, std::string> properties;
  std::istringstream lines(ReadFile(path));
  size_t number = 0;
  for (std::string text; std::getline(lines, text);) {
    ++number;
    const std::string_view line = Trim(text);
    if (line.empty() || line.starts_with('#')) continue;
    const size_t equals = line.find('=');
    if (equals == std::string_view::npos)
      throw UsageError(fmt::format("line {} of {} must be NAME=VALUE", number, path));
    properties[std::string(Trim(line.substr(0, equals)))] = Trim(line.substr(equals + 1));
  }
  return properties;
}

class ServeCommand : public Command {
 public:
  ServeCommand() {
    engine_.store.create = true;
    engine_.runs_yield = true;
    engine_.schedule.every = std::chrono::seconds(60);
  }

  Syntax Describe() override {
    Syntax syntax{"Run the server", "gingham serve --data store --http 127.0.0.1:7451"};
    syntax.Add("data", "DIR", "The data directory, which is made if it is missing",
               Into(directory_, ToText));
    syntax.Add("listen", "HOST:PORT", "Where to serve gRPC (127.0.0.1:7450)",
               Into(listen_, ToListenAddress));
    syntax.Add("http", "[HOST:]PORT",
               "Serve the dashboard, JSON calls and /metrics here; HOST is 127.0.0.1",
               Into(http_, ToListenAddress));
    syntax
        .Add("http-host", "NAME", "A host name by which they are reached; may be repeated",
             [this](const std::string& name) { http_hosts_.push_back(ToText(name)); })
        .repeats = true;
    syntax.Add("http-writes", "", "Let JSON calls write and administer, as gRPC calls may",
               Into(http_writes_, ToSwitch));
    syntax.Add("recompute-every", "TIME",
               "Recompute this often if anything changed (60s; 0 is never)",
               Into(engine_.schedule.every, ToDuration));
    syntax.Add("recompute-after", "N", "Also recompute after this many changes (0: never)",
               Whole(engine_.schedule.after_changes, 0));
    syntax.Add("keep-for", "TIME",
               "Delete ratings and events once this old, such as 180d; m is minutes (never)",
               Into(engine_.store.keep_for, ToDuration));
    syntax.Add("backup-dir", "DIR", "Where `gingham backup` writes",
               Into(engine_.backup_folder, ToText));
    syntax.Add("log-format", "text|json", "How to write logs (text)",
               Choice<LogFormat>(log_format_, {"text", "json"}));
    AddAccessOptions(syntax);
    AddFitOptions(syntax, fit_, engine_.threads);
    AddReplicaOptions(syntax);
    return syntax;
  }

  int Run() override {
    const StopSignals signals;
    ConfigureLog(LogLevel::kInfo, log_format_);
    BlamingUsage([&] { Prepare(); });

    RaiseFileLimit();
    ReturnLargeBlocksAtOnce();
    Engine engine(directory_, engine_);
    const auto kafka = BlamingUsage([&] {
      return kafka_.topic.empty() ? nullptr : std::make_unique<KafkaLog>(engine, kafka_);
    });
    const auto follower =
        engine_.follows ? std::make_unique<ModelFollower>(engine, leader_) : nullptr;
    Metrics metrics;
    GrpcServer grpc(engine, {listen_, access_, http_ ? metrics.Observer() : nullptr});
    std::optional<HttpServer> http;
    if (http_) {
      const int port = http.emplace(engine, grpc, metrics,
                                    HttpOptions{*http_, access_, http_hosts_, http_writes_})
                           .port();
      LogInfo("the dashboard is at {}://{}/", access_.tls.enabled() ? "https" : "http",
              Address{http_->host, port}.ToString());
    }
    LogInfo("listening on {}, with model {} and sequence {}",
            Address{listen_.host, grpc.port()}.ToString(), engine.Ask().version(),
            engine.store().sequence());

    const int status = ServeUntilStopped(signals, engine, grpc, kafka.get());
    LogInfo("stopping");
    ExitSoonAnyway(status);
    engine.Stop();
    grpc.UpdateHealth();
    return status;
  }

 private:
  static Address ToListenAddress(const std::string& text) {
    const size_t colon = text.rfind(':');
    return ToAddress(
        colon == std::string::npos || colon == 0 ? "127.0.0.1:" + text.substr(colon + 1) : text);
  }

  static int ServeUntilStopped(const StopSignals& signals, Engine& engine, GrpcServer& grpc,
                               const KafkaLog* kafka) try {
    std::pair<bool, bool> health = {true, true};
    grpc.UpdateHealth();
    do {
      if (kafka != nullptr) kafka->CheckRunning();
      if (const std::optional<WriteFault> fault = engine.store().fault();
          fault && fault->needs_restart)
        Fail(ErrorCode::kUnavailable, "{}", fault->reason);
      const std::string reason = engine.WhyNotReady();
      const std::pair now = {reason.empty(), engine.answers_queries()};
      if (now == health) continue;
      if (now.first != health.first)
        now.first ? LogInfo("ready") : LogWarning("not ready: {}", reason);
      health = now;
      grpc.UpdateHealth();
    } while (!signals.Wait(std::chrono::milliseconds(100)));
    return 0;
  } catch (const std::exception& error) {
    // Only a restart can help a store whose disk has failed to sync, or a replica that has stopped.
    Log(LogLevel::kError, error.what());
    return 1;
  }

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

  void AddReplicaOptions(Syntax& syntax) {
    syntax.Add("kafka-brokers", "HOST:PORT,...", "Use a Kafka topic as the log of record",
               Into(kafka_.brokers, ToText));
    syntax.Add("kafka-topic", "NAME", "The topic", Into(kafka_.topic, ToText));
    syntax.Add("kafka-properties", "FILE",
               "Lines of NAME=VALUE for librdkafka, such as TLS and SASL",
               Into(kafka_properties_path_, ToText));
    syntax.Add("follow", "HOST:PORT", "Take models from this server instead of fitting them",
               [this](const std::string& text) {
                 leader_.server = ToAddress(text);
                 engine_.follows = true;
               });
    AddClientOptions(syntax, leader_, "follow-");
  }

  // Finds wrong options before anything is made on disk.
  void Prepare() {
    if (directory_.empty()) throw UsageError("--data is needed");
    if (http_writes_ && !http_) throw UsageError("--http-writes needs --http");
    if (kafka_.brokers.empty() != kafka_.topic.empty())
      throw UsageError("--kafka-brokers and --kafka-topic go together");
    if (!kafka_properties_path_.empty()) kafka_.properties = ReadProperties(kafka_properties_path_);
    engine_.fit = Overlay({}, fit_);
    Validate(engine_.fit);
    if (!tokens_path_.empty()) access_.tokens = Tokens::Load(tokens_path_);
    bool exposed = false;
    for (const Address& address : {listen_, http_.value_or(listen_)}) {
      CheckAccess(access_, address);
      exposed |= !address.IsLoopback();
    }
    if (exposed && !access_.tls.enabled())
      LogWarning("ratings and tokens cross the network unencrypted; see --tls-cert");
  }

  std::string directory_;
  Address listen_ = {"127.0.0.1", kDefaultPort};
  std::optional<Address> http_;
  std::vector<std::string> http_hosts_;
  bool http_writes_ = false;
  EngineOptions engine_;
  v1::FitOptions fit_;
  Access access_;
  std::string tokens_path_;
  LogFormat log_format_ = LogFormat::kText;
  KafkaOptions kafka_;
  std::string kafka_properties_path_;
  ClientOptions leader_;
};

}  // namespace

void AddServeCommand(Commands& commands) {
  commands.push_back({"serve", std::make_shared<ServeCommand>()});
}

}  // namespace gingham
