#include "service/http/http_server.h"

#include <arpa/inet.h>
#include <httplib.h>

#include <algorithm>
#include <thread>

#include "core/base/error.h"
#include "service/engine/engine.h"
#include "service/http/assets.h"
#include "service/http/json_api.h"
#include "service/text/text.h"

namespace gingham {
namespace {

using httplib::Request;
using httplib::Response;

int HttpStatusOf(ErrorCode code) {
  static const std::map<ErrorCode, int> kStatuses = {
      {ErrorCode::kInvalidArgument, 400},    {ErrorCode::kUnauthenticated, 401},
      {ErrorCode::kPermissionDenied, 403},   {ErrorCode::kNotFound, 404},
      {ErrorCode::kFailedPrecondition, 409}, {ErrorCode::kAborted, 409},
      {ErrorCode::kResourceExhausted, 429},  {ErrorCode::kUnavailable, 503}};
  return kStatuses.contains(code) ? kStatuses.at(code) : 500;
}

void Refuse(Response& response, int status, std::string_view message) {
  response.status = status;
  if (status == 401) response.set_header("WWW-Authenticate", "Bearer");
  response.set_content("{\"error\":" + JsonString(Printable(message)) + "}", "application/json");
}

std::string TypeOf(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".css") ? "text/css; charset=utf-8" : "text/html; charset=utf-8";
}

std::unique_ptr<httplib::Server> NewServer(const TlsFiles& tls) {
  if (!tls.enabled()) return std::make_unique<httplib::Server>();
  return std::make_unique<httplib::SSLServer>(
      tls.certificate.c_str(), tls.key.c_str(),
      tls.client_ca.empty() ? nullptr : tls.client_ca.c_str());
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
    server_ = NewServer(options_.access.tls);
    Configure();
    const auto& [host, wanted] = options_.listen;
    port_ = wanted == 0 ? server_->bind_to_any_port(host)
                        : (server_->bind_to_port(host, wanted) ? wanted : -1);
    if (port_ < 0) {
      Fail(ErrorCode::kUnavailable,
           "cannot listen on {}: the port is in use, or the host is not this machine",
           options_.listen.ToString());
    }
    thread_ = std::jthread([this] { server_->listen_after_bind(); });
    // A stop before it runs would be lost.
    while (!server_->is_running()) std::this_thread::yield();
  }

  ~Site() { server_->stop(); }

  int port() const { return port_; }

 private:
  void Configure() {
    // The library's own options would let a second server share the port.
    server_->set_socket_options([](int socket) {
      const int on = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    });
    // Each connection holds a thread, so none may idle for long.
    server_->new_task_queue = [] { return new httplib::ThreadPool(32); };
    server_->set_keep_alive_timeout(1).set_read_timeout(2).set_write_timeout(2).set_tcp_nodelay(
        true);
    server_->set_default_headers(
        {{"Content-Security-Policy", "default-src 'self'; base-uri 'none'; frame-ancestors 'none'"},
         {"X-Content-Type-Options", "nosniff"},
         {"Cache-Control", "no-store"}});
    server_->set_pre_routing_handler([this](const Request& request, Response& response) {
      try {
        Handle(request, response);
      } catch (const Error& error) {
        Refuse(response, HttpStatusOf(error.code()), error.what());
      } catch (const std::exception& error) {
        Refuse(response, 500, error.what());
      }
      return httplib::Server::HandlerResponse::Handled;
    });
  }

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

  void Handle(const Request& request, Response& response) {
    const std::string& path = request.path;
    const auto asset = DashboardAssets().find(
        path == "/" ? "index.html"
                    : std::string_view(path).substr(std::min<size_t>(1, path.size())));
    response.status = 200;
    if (!KnowsHost(request.get_header_value("Host"))) {
      Refuse(response, 421, "this server does not know that host name; see --http-host");
    } else if (request.method != "GET" && request.method != "HEAD") {
      response.set_header("Allow", "GET, HEAD");
      Refuse(response, 405, "this port is read-only; write over gRPC");
    } else if (path == "/healthz" || path == "/readyz") {
      const bool fine = path == "/healthz" || engine_.ready();
      response.status = fine ? 200 : 503;
      response.set_content(fine ? "ok\n" : "not ready\n", "text/plain");
    } else if (asset != DashboardAssets().end()) {
      response.set_content(std::string(asset->second), TypeOf(asset->first));
    } else {
      HandleGuarded(request, response);
    }
  }

  void HandleGuarded(const Request& request, Response& response) {
    const Tokens& tokens = options_.access.tokens;
    const std::string authorization = request.get_header_value("Authorization");
    tokens.Require(Role::kRead, authorization);
    if (request.path == "/metrics") {
      response.set_content(metrics_.Render(engine_), "text/plain; version=0.0.4");
      return;
    }
    constexpr std::string_view kApi = "/api/";
    if (!request.path.starts_with(kApi))
      Fail(ErrorCode::kNotFound, "there is no page {}", Quote(request.path));
    const std::string token(
        tokens.required() ? Trim(std::string_view(authorization).substr(authorization.find(' ')))
                          : "");
    // With a charset, the library does not compress it, which at its level of Brotli is very slow.
    response.set_content(
        AnswerRoute(request.path.substr(kApi.size()), request.params, token, channel_, engine_),
        "application/json; charset=utf-8");
  }

  Engine& engine_;
  std::shared_ptr<grpc::Channel> channel_;
  const Metrics& metrics_;
  HttpOptions options_;
  std::unique_ptr<httplib::Server> server_;
  int port_ = 0;
  std::jthread thread_;
};

HttpServer::HttpServer(Engine& engine, const GrpcServer& grpc, const Metrics& metrics,
                       HttpOptions options)
    : site_(std::make_unique<Site>(engine, grpc, metrics, std::move(options))) {}

HttpServer::~HttpServer() = default;

int HttpServer::port() const { return site_->port(); }

}  // namespace gingham
