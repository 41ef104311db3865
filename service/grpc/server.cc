#include "service/grpc/server.h"

#include <absl/synchronization/mutex.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include "core/base/error.h"
#include "service/grpc/admission.h"
#include "service/grpc/gate.h"
#include "service/grpc/heartbeat.h"
#include "service/grpc/listener.h"
#include "text/log.h"

namespace gingham {
namespace {

// The fraction of the limit on open files that gRPC connections must leave free. The HTTP port
// reserves less, so that health probes still get through when gRPC refuses connections.
constexpr double kReservedFiles = 0.25;

void SetLimits(grpc::ServerBuilder& builder) {
  // A connection that says nothing, or makes no calls, does not keep its descriptor for ever.
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, 10'000);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, 600'000);
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> limits;
  limits.push_back(MakeReflectionLimit());
  builder.experimental().SetInterceptorCreators(std::move(limits));
  // A client that vanishes gives up its streams within about a minute.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostCalls).Resize(size_t{1} << 30));
  // Beyond this many idle threads gRPC ends them, and starting one for each call is slow.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 128);
}

}  // namespace

struct GrpcServer::Parts {
  Parts(Engine& served, ServerOptions given)
      : engine(served), options(std::move(given)), gate(options.access.tokens, options.observer) {}

  Engine& engine;
  ServerOptions options;
  Gate gate;
  std::array<std::unique_ptr<grpc::Service>, 4> services = {
      MakeCatalogService(engine, gate), MakeRatingService(engine, gate),
      MakeQueryService(engine, gate), MakeAdminService(engine, gate)};
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
  std::optional<Listener> listener;
  std::jthread heartbeat;
};

GrpcServer::GrpcServer(Engine& engine, ServerOptions options)
    : parts_(std::make_unique<Parts>(engine, std::move(options))) {
  const auto& [listen, access, observer] = parts_->options;
  grpc::ServerBuilder builder;
  SetLimits(builder);
  for (const auto& service : parts_->services) builder.RegisterService(service.get());
  if (listen) {
    CheckAccess(access, *listen);
    parts_->listener.emplace(*listen, kReservedFiles);
    parts_->acceptor = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        MakeCredentials(parts_->options));
  }
  parts_->server = builder.BuildAndStart();
  if (!parts_->server) Fail(ErrorCode::kUnavailable, "cannot start the gRPC server");
  UpdateHealth();
  if (!parts_->listener) return;
  parts_->listener->Start(
      [acceptor = parts_->acceptor.get()](const Listener::Connection& connection) {
        grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters{
            connection.listener_fd, connection.fd};
        acceptor->HandleNewConnection(&parameters);
      },
      [&engine](std::string reason) { engine.SetConnectionFault(std::move(reason)); });
  parts_->heartbeat = StartHeartbeat(LocalChannel());
}

GrpcServer::~GrpcServer() {
  parts_->engine.Stop();
  parts_->heartbeat = {};
  parts_->listener.reset();
  parts_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(1));
}

int GrpcServer::port() const { return parts_->listener ? parts_->listener->port() : 0; }

void GrpcServer::UpdateHealth() {
  grpc::HealthCheckServiceInterface* health = parts_->server->GetHealthCheckService();
  if (health == nullptr) return;
  for (const char* name : {"", "gingham.v1.RatingService", "gingham.v1.CatalogService"})
    health->SetServingStatus(name, parts_->engine.ready());
  for (const char* name : {"gingham.v1.QueryService", "gingham.v1.AdminService"})
    health->SetServingStatus(name, parts_->engine.answers_queries());
}

std::shared_ptr<grpc::Channel> GrpcServer::LocalChannel() const {
  return parts_->server->InProcessChannel(grpc::ChannelArguments());
}

void PrepareGrpc() {
  // Debian's Abseil looks for deadlocks at every lock, which triples its cost.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  gpr_set_log_function([](gpr_log_func_args* args) { LogInfo("gRPC: {}", args->message); });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel, const char*, int, const std::string& message) {
        LogInfo("Protobuf: {}", message);
      });
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
}

}  // namespace gingham
