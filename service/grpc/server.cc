#include "service/grpc/server.h"

#include <absl/synchronization/mutex.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include "core/base/error.h"
#include "service/grpc/gate.h"
#include "service/grpc/heartbeat.h"
#include "service/text/log.h"
#include "storage/files.h"

namespace gingham {
namespace {

std::shared_ptr<grpc::ServerCredentials> CredentialsOf(const TlsFiles& tls) {
  if (!tls.enabled()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls.client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                            : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_key_cert_pairs.push_back({ReadFile(tls.key), ReadFile(tls.certificate)});
  if (!tls.client_ca.empty()) options.pem_root_certs = ReadFile(tls.client_ca);
  return grpc::SslServerCredentials(options);
}

void SetLimits(grpc::ServerBuilder& builder) {
  // Without this, a second server would silently share the port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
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
  std::array<std::unique_ptr<grpc::Service>, 3> services = {MakeRatingService(engine, gate),
                                                            MakeQueryService(engine, gate),
                                                            MakeAdminService(engine, gate)};
  int port = 0;
  std::unique_ptr<grpc::Server> server;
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
    builder.AddListeningPort(listen->ToString(), CredentialsOf(access.tls), &parts_->port);
  }
  parts_->server = builder.BuildAndStart();
  if (!parts_->server) {
    Fail(ErrorCode::kUnavailable,
         "cannot listen on {}: the port is in use, or the host is not this machine",
         listen.value_or(Address()).ToString());
  }
  SetReady(engine.ready());
  if (listen) parts_->heartbeat = StartHeartbeat(LocalChannel());
}

GrpcServer::~GrpcServer() {
  parts_->engine.Stop();
  parts_->heartbeat = {};
  parts_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(1));
}

int GrpcServer::port() const { return parts_->port; }

void GrpcServer::SetReady(bool ready) {
  grpc::HealthCheckServiceInterface* health = parts_->server->GetHealthCheckService();
  for (const char* name :
       {"", "gingham.v1.RatingService", "gingham.v1.QueryService", "gingham.v1.AdminService"}) {
    if (health != nullptr) health->SetServingStatus(name, ready);
  }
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
