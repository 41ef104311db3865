#include "service/http/http_server.h"

#include <arpa/inet.h>

#include <algorithm>

#include "core/base/error.h"
#include "service/engine/engine.h"
#include "service/http/assets.h"
#include "service/http/json_api.h"
#include "service/http/transport.h"
#include "text/text.h"

namespace gingham {
namespace {

int HttpStatusOf(ErrorCode code) {
  static const std::map<ErrorCode, int> kStatuses = {
      {ErrorCode::kInvalidArgument, 400},    {ErrorCode::kUnauthenticated, 401},
      {ErrorCode::kPermissionDenied, 403},   {ErrorCode::kNotFound, 404},
      {ErrorCode::kFailedPrecondition, 409}, {ErrorCode::kAborted, 409},
      {ErrorCode::kResourceExhausted, 429},  {ErrorCode::kUnavailable, 503}};
  return kStatuses.contains(code) ? kStatuses.at(code) : 500;
}

HttpResponse Reply(std::string body, std::string type, int status = 200) {
  return {
      status,
      std::move(body),
      {{"Content-Type", std::move(type)},
       {"Content-Security-Policy", "default-src 'self'; base-uri 'none'; frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}}};
}

HttpResponse Refusal(int status, std::string_view message) {
  HttpResponse response =
      Reply("{\"error\":" + JsonString(Printable(message)) + "}", "application/json", status);
  if (status == 401) response.headers["WWW-Authenticate"] = "Bearer";
  if (status == 405) response.headers["Allow"] = "GET, HEAD";
  return response;
}

std::string TypeOf(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".css") ? "text/css; charset=utf-8" : "text/html; charset=utf-8";
}

}  // namespace

class HttpServer::Site {
 public:
  Site(Engine& engine, const GrpcServer& grpc, const Metrics& metrics, HttpOptions options)
      : engine_(engine),
        channel_(grpc.LocalChannel()),
        metrics_(metrics),
        options_(std::move(options)) {
    CheckAccess(options_.access, options_.listen);
    options_.hosts.insert(options_.hosts.end(), {"localhost", options_.listen.host});
    transport_ = std::make_unique<HttpTransport>(
        options_.listen, options_.access.tls, [this](const HttpRequest& request) {
          try {
            return Handle(request);
          } catch (const Error& error) {
            return Refusal(HttpStatusOf(error.code()), error.what());
          } catch (const std::exception& error) {
            return Refusal(500, error.what());
          }
        });
  }

  int port() const { return transport_->port(); }

 private:
  // A page elsewhere can point its own name at this machine, and then read from it. It cannot do
  // that with an IP address.
  bool KnowsHost(const std::string& header) const {
    const bool bracketed = header.starts_with('[');
    const std::string host = ToLower(bracketed ? header.substr(1, header.find(']') - 1)
                                               : header.substr(0, header.find(':')));
    in6_addr ignored{};
    return inet_pton(bracketed ? AF_INET6 : AF_INET, host.c_str(), &ignored) == 1 ||
           std::ranges::find(options_.hosts, host, ToLower) != options_.hosts.end();
  }

  HttpResponse Handle(const HttpRequest& request) {
    const std::string& path = request.path;
    if (!KnowsHost(request.host))
      return Refusal(421, "this server does not know that host name; see --http-host");
    if (request.method != "GET" && request.method != "HEAD")
      return Refusal(405, "this port is read-only; write over gRPC");
    if (path == "/healthz" || path == "/readyz") {
      // The reason may name files, so it is for the log and for callers with a token.
      const bool fine = path == "/healthz" || engine_.ready();
      return Reply(fine ? "ok\n" : "not ready\n", "text/plain", fine ? 200 : 503);
    }
    const auto asset = DashboardAssets().find(
        path == "/" ? "index.html"
                    : std::string_view(path).substr(std::min<size_t>(1, path.size())));
    if (asset == DashboardAssets().end()) return HandleGuarded(request);
    return Reply(std::string(asset->second), TypeOf(asset->first));
  }

  HttpResponse HandleGuarded(const HttpRequest& request) {
    const Tokens& tokens = options_.access.tokens;
    const std::string& authorization = request.authorization;
    tokens.Require(Role::kRead, authorization);
    if (request.path == "/metrics")
      return Reply(metrics_.Render(engine_), "text/plain; version=0.0.4");
    constexpr std::string_view kApi = "/api/";
    if (!request.path.starts_with(kApi))
      Fail(ErrorCode::kNotFound, "there is no page {}", Quote(request.path));
    const std::string token(
        tokens.required() ? Trim(std::string_view(authorization).substr(authorization.find(' ')))
                          : "");
    return Reply(
        AnswerRoute(request.path.substr(kApi.size()), request.parameters, token, channel_, engine_),
        "application/json; charset=utf-8");
  }

  Engine& engine_;
  std::shared_ptr<grpc::Channel> channel_;
  const Metrics& metrics_;
  HttpOptions options_;
  std::unique_ptr<HttpTransport> transport_;
};

HttpServer::HttpServer(Engine& engine, const GrpcServer& grpc, const Metrics& metrics,
                       HttpOptions options)
    : site_(std::make_unique<Site>(engine, grpc, metrics, std::move(options))) {}

HttpServer::~HttpServer() = default;

int HttpServer::port() const { return site_->port(); }

}  // namespace gingham
