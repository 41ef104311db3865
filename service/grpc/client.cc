#include "service/grpc/client.h"

#include <google/protobuf/empty.pb.h>
#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include <future>

#include "service/engine/limits.h"
#include "service/grpc/status_codes.h"
#include "storage/files.h"
#include "text/text.h"

namespace gingham {
namespace {

std::string ReadIfNamed(const std::filesystem::path& path) {
  return path.empty() ? "" : ReadFile(path);
}

std::string TokenOf(const ClientOptions& options) {
  std::string token(Trim(ReadIfNamed(options.token_file)));
  if (!CanBeToken(token)) {
    Fail(ErrorCode::kInvalidArgument, "{} must hold one token and nothing else",
         options.token_file.string());
  }
  return token;
}

}  // namespace

std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options) {
  if (options.certificate.empty() != options.key.empty()) {
    Fail(ErrorCode::kInvalidArgument, "--client-cert and --client-key go together");
  }
  grpc::ChannelArguments arguments;
  // gRPC would send even 127.0.0.1 through a proxy that the environment names.
  if (options.server.IsLoopback()) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  // Notices a server that vanishes while a stream is idle. Servers allow a ping every five minutes.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 330'000);
  const bool tls = options.tls || !options.ca.empty() || !options.certificate.empty();
  const auto credentials =
      tls ? grpc::SslCredentials({ReadIfNamed(options.ca), ReadIfNamed(options.key),
                                  ReadIfNamed(options.certificate)})
          : grpc::InsecureChannelCredentials();
  return grpc::CreateCustomChannel(options.server.ToString(), credentials, arguments);
}

Client::Client(const ClientOptions& options) : Client(OpenChannel(options), TokenOf(options)) {
  address_ = options.server.ToString();
}

Client::Client(const std::shared_ptr<grpc::Channel>& channel, std::string token)
    : token_(std::move(token)),
      channel_(channel),
      stubs_(v1::RatingService::NewStub(channel), v1::CatalogService::NewStub(channel),
             v1::QueryService::NewStub(channel), v1::AdminService::NewStub(channel)) {}

bool Client::IsReady(std::chrono::milliseconds patience) const {
  // On the wire, these two are the same as the health service's own messages.
  constexpr int kServing = 1;
  google::protobuf::Int32Value status;
  const auto context = NewContext();
  context->set_deadline(std::chrono::system_clock::now() + patience);
  const google::protobuf::Empty request;
  // Shared, since the callback may still be inside set_value when this returns.
  const auto done = std::make_shared<std::promise<grpc::Status>>();
  grpc::TemplatedGenericStub<google::protobuf::Empty, google::protobuf::Int32Value> stub(channel_);
  stub.UnaryCall(context.get(), "/grpc.health.v1.Health/Check", {}, &request, &status,
                 [done](const grpc::Status& outcome) { done->set_value(outcome); });
  Check(done->get_future().get());
  return status.value() == kServing;
}

std::string Client::ExportModel(uint64_t version, const std::stop_token& stop) const {
  v1::ExportModelRequest request;
  request.set_version(version);
  std::string bytes;
  Read(
      &Admin::ExportModel, request,
      [&](const v1::ExportModelResponse& part) { bytes += part.chunk(); }, stop);
  return bytes;
}

v1::ModelInfo Client::ImportModel(std::string_view bytes) const {
  const auto context = NewContext();
  v1::ImportModelResponse response;
  const auto writer = stub<Admin>().ImportModel(context.get(), &response);
  v1::ImportModelRequest part;
  for (size_t start = 0; start < bytes.size(); start += kModelChunk) {
    part.set_chunk(std::string(bytes.substr(start, kModelChunk)));
    if (!writer->Write(part)) break;
  }
  writer->WritesDone();
  Check(writer->Finish());
  return response.model();
}

std::unique_ptr<grpc::ClientContext> Client::NewContext() const {
  auto context = std::make_unique<grpc::ClientContext>();
  if (!token_.empty()) context->AddMetadata("authorization", "Bearer " + token_);
  return context;
}

void Client::Check(const grpc::Status& status) const {
  if (status.ok()) return;
  const std::string& message = status.error_message();
  if (status.error_code() == grpc::UNAVAILABLE && message.starts_with("failed to connect")) {
    Fail(ErrorCode::kUnavailable,
         "cannot reach a server at {}: start one with `gingham serve`, check --server and the TLS "
         "options, or use --data DIR ({})",
         address_, message);
  }
  throw Error(ToErrorCode(status.error_code()), message);
}

}  // namespace gingham
