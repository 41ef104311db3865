#include "service/http/http_server.h"

#include <arpa/inet.h>

#include <algorithm>

#include "core/base/error.h"
#include "service/engine/engine.h"
#include "service/http/assets.h"
#include "service/http/connect.h"
#include "service/http/json_api.h"
#include "service/http/openapi.h"
#include "service/http/transport.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr std::string_view kRoutePrefix = "/api/";

int HttpStatusOf(ErrorCode code) {
  static const std::map<ErrorCode, int> kStatuses = {
      {ErrorCode::kInvalidArgument, 400},    {ErrorCode::kUnauthenticated, 401},
      {ErrorCode::kPermissionDenied, 403},   {ErrorCode::kNotFound, 404},
      {ErrorCode::kFailedPrecondition, 409}, {ErrorCode::kAborted, 409},
      {ErrorCode::kResourceExhausted, 429},  {ErrorCode::kUnavailable, 503}};
  return kStatuses.contains(code) ? kStatuses.at(code) : 500;
}

// A refusal whose HTTP status no ErrorCode stands for.
class HttpError : public Error {
 public:
  HttpError(int status, const std::string& message)
      : Error(ErrorCode::kPermissionDenied, message), status_(status) {}

  int status() const { return status_; }

 private:
  int status_;
};

int HttpStatusOf(const std::exception& error) {
  if (const auto* http = dynamic_cast<const HttpError*>(&error)) return http->status();
  const auto* ours = dynamic_cast<const Error*>(&error);
  return ours != nullptr ? HttpStatusOf(ours->code()) : 500;
}

bool NeedsToken(const HttpRequest& request) {
  return IsConnectRequest(request) || request.path == "/metrics" ||
         request.path.starts_with(kRoutePrefix);
}

std::string TypeOf(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".css") ? "text/css; charset=utf-8" : "text/html; charset=utf-8";
}

}  // namespace

class HttpServer::Site final : public HttpHandler {
 public:
  Site(Engine& engine, const GrpcServer& grpc, const Metrics& metrics, HttpOptions options)
      : engine_(engine),
        channel_(grpc.LocalChannel()),
        metrics_(metrics),
        options_(std::move(options)) {
    CheckAccess(options_.access, options_.listen);
    options_.hosts.insert(options_.hosts.end(), {"localhost", options_.listen.host});
    transport_ = std::make_unique<HttpTransport>(options_.listen, options_.access.tls, *this);
  }

  ~Site() override { transport_.reset(); }

  int port() const { return transport_->port(); }

  void Admit(const HttpRequest& request) override {
    if (!KnowsHost(request.header("host")))
      throw HttpError(421, "this server does not know that host name; see --http-host");
    if (IsConnectRequest(request)) {
      RequireSameOrigin(request);
    } else if (request.method != "GET" && request.method != "HEAD") {
      throw HttpError(405, "this path is read-only; a call is POST /gingham.v1.SERVICE/CALL");
    }
    // Any other route is a call, which checks the role again.
    const bool is_own = request.path == "/metrics" || request.path == "/api/matrix";
    if (NeedsToken(request))
      options_.access.tokens.Require(is_own ? Role::kRead : Role::kList,
                                     request.header("authorization"));
  }

  HttpResponse Answer(const HttpRequest& request) override {
    const std::string& path = request.path;
    if (IsConnectRequest(request)) return AnswerConnect(request, CallerOf(request));
    if (path.starts_with(kRoutePrefix)) {
      return {200, "application/json; charset=utf-8",
              AnswerRoute(path.substr(kRoutePrefix.size()), request.parameters, CallerOf(request),
                          engine_)};
    }
    if (path == "/metrics") return {200, "text/plain; version=0.0.4", metrics_.Render(engine_)};
    if (path == "/openapi.json") return {200, "application/json", OpenApiDocument()};
    if (path == "/healthz" || path == "/readyz") {
      // The reason may name files, so it is for the log and for callers with a token.
      const bool fine = path == "/healthz" || engine_.ready();
      return {fine ? 200 : 503, "text/plain", fine ? "ok\n" : "not ready\n"};
    }
    const auto asset = DashboardAssets().find(
        path == "/" ? "index.html"
                    : std::string_view(path).substr(std::min<size_t>(1, path.size())));
    if (asset == DashboardAssets().end())
      Fail(ErrorCode::kNotFound, "there is no page {}", Quote(path));
    return {200, TypeOf(asset->first), std::string(asset->second)};
  }

  HttpResponse Refuse(const HttpRequest& request, const std::exception& error) override {
    HttpResponse response =
        IsConnectRequest(request)
            ? RefuseConnect(request, error)
            : HttpResponse{HttpStatusOf(error), "application/json",
                           "{\"error\":" + JsonString(Printable(error.what())) + "}"};
    if (response.status == 401) response.headers["WWW-Authenticate"] = "Bearer";
    if (response.status == 405) response.headers["Allow"] = "GET, HEAD";
    return response;
  }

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

  // The request has been admitted, so any token is a known one, and is safe to put in a header.
  Caller CallerOf(const HttpRequest& request) const {
    const std::string header = request.header("authorization");
    return {channel_,
            options_.access.tokens.required()
                ? fmt::format("Bearer {}", Trim(std::string_view(header).substr(header.find(' '))))
                : "",
            options_.writes};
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
