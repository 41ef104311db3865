#include "service/http/transport.h"

#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <microhttpd.h>

#include <atomic>
#include <optional>
#include <vector>

#include "core/base/error.h"
#include "service/grpc/listener.h"
#include "storage/files.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr double kReservedFiles = 0.15;
constexpr intptr_t kMostConnections = 1024;
constexpr intptr_t kConnectionBytes = 64 << 10;
constexpr size_t kLargestBody = 4 << 20;
constexpr size_t kMostBodyBytes = 256 << 20;  // Over all of the requests in progress.

// A client that is still sending would miss an early reply, so this much of a refused body is read
// and dropped first.
constexpr size_t kMostBytesDropped = 64 << 20;

// A connection that has made a call may stay idle for longer than clients' pools keep one. If the
// server closed it first, a client could lose a write that it had just begun to send.
constexpr intptr_t kIdleSeconds = 5;
constexpr unsigned kIdleSecondsAfterCall = 120;

// One request, from its headers to its reply.
struct Exchange {
  HttpRequest request;
  std::optional<HttpResponse> refusal;
  size_t received = 0;  // Bytes of the body, whether kept or dropped.
};

MHD_Result AddHeader(void* request, MHD_ValueKind /*kind*/, const char* name, const char* value) {
  static_cast<HttpRequest*>(request)->headers.emplace(ToLower(name), value != nullptr ? value : "");
  return MHD_YES;
}

MHD_Result AddParameter(void* request, MHD_ValueKind /*kind*/, const char* name, size_t name_size,
                        const char* value, size_t value_size) {
  if (name_size == 0) return MHD_YES;
  static_cast<HttpRequest*>(request)->parameters.emplace(
      std::string(name, name_size), value != nullptr ? std::string(value, value_size) : "");
  return MHD_YES;
}

// The library asks for a client's certificate, and leaves checking it to us.
bool HasTrustedCertificate(MHD_Connection* connection) {
  const MHD_ConnectionInfo* info =
      MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION);
  std::string purpose = GNUTLS_KP_TLS_WWW_CLIENT;
  gnutls_typed_vdata_st wanted = {GNUTLS_DT_KEY_PURPOSE_OID,
                                  reinterpret_cast<unsigned char*>(purpose.data()), 0};
  unsigned problems = 0;
  return info != nullptr &&
         gnutls_certificate_verify_peers(static_cast<gnutls_session_t>(info->tls_session), &wanted,
                                         1, &problems) == 0 &&
         problems == 0;
}

MHD_Result Send(MHD_Connection* connection, HttpResponse response) {
  MHD_Response* reply = MHD_create_response_from_buffer(response.body.size(), response.body.data(),
                                                        MHD_RESPMEM_MUST_COPY);
  if (reply == nullptr) return MHD_NO;
  response.headers.insert(
      {{"Content-Type", response.type},
       {"Content-Security-Policy", "default-src 'self'; base-uri 'none'; frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}});
  for (const auto& [name, value] : response.headers)
    MHD_add_response_header(reply, name.c_str(), value.c_str());
  const MHD_Result result = MHD_queue_response(connection, response.status, reply);
  MHD_destroy_response(reply);
  return result;
}

}  // namespace

struct HttpTransport::Parts {
  // The library calls this with the headers, then with each part of the body, and then once more.
  static MHD_Result Step(void* self, MHD_Connection* connection, const char* path,
                         const char* method, const char* /*version*/, const char* body,
                         size_t* body_size, void** state) try {
    Parts& parts = *static_cast<Parts*>(self);
    if (*state == nullptr) {
      if (!parts.authority.empty() && !HasTrustedCertificate(connection)) return MHD_NO;
      *state = parts.Begin(connection, {method, path}).release();
      return MHD_YES;
    }
    Exchange& exchange = *static_cast<Exchange*>(*state);
    if (*body_size == 0) return parts.Reply(connection, exchange);
    parts.Receive({body, std::exchange(*body_size, 0)}, exchange);
    return exchange.received <= kMostBytesDropped ? MHD_YES : MHD_NO;
  } catch (const std::exception&) {
    return MHD_NO;
  }

  static void End(void* self, MHD_Connection* /*connection*/, void** state,
                  MHD_RequestTerminationCode /*why*/) {
    const std::unique_ptr<Exchange> exchange(
        static_cast<Exchange*>(std::exchange(*state, nullptr)));
    if (exchange) static_cast<Parts*>(self)->body_bytes -= exchange->request.body.size();
  }

  std::unique_ptr<Exchange> Begin(MHD_Connection* connection, HttpRequest request) const {
    MHD_get_connection_values(connection, MHD_HEADER_KIND, AddHeader, &request);
    MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, AddParameter, &request);
    auto exchange = std::make_unique<Exchange>(Exchange{std::move(request)});
    try {
      handler->Admit(exchange->request);
    } catch (const std::exception& error) {
      exchange->refusal = handler->Refuse(exchange->request, error);
    }
    return exchange;
  }

  void Receive(std::string_view part, Exchange& exchange) {
    exchange.received += part.size();
    if (exchange.refusal) return;
    if (exchange.received <= kLargestBody && body_bytes + part.size() <= kMostBodyBytes) {
      exchange.request.body += part;
      body_bytes += part.size();
      return;
    }
    const Error error(ErrorCode::kResourceExhausted,
                      exchange.received > kLargestBody
                          ? "the request is over the limit of 4 MiB; send smaller batches"
                          : "the server has too many requests in progress; try again");
    exchange.refusal = handler->Refuse(exchange.request, error);
  }

  MHD_Result Reply(MHD_Connection* connection, Exchange& exchange) const {
    if (exchange.refusal) return Send(connection, std::move(*exchange.refusal));
    if (exchange.request.method == "POST")
      MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, kIdleSecondsAfterCall);
    try {
      return Send(connection, handler->Answer(exchange.request));
    } catch (const std::exception& error) {
      return Send(connection, handler->Refuse(exchange.request, error));
    }
  }

  HttpHandler* handler = nullptr;
  std::atomic<size_t> body_bytes = 0;
  std::string key;  // These three are PEM.
  std::string chain;
  std::string authority;
  std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> daemon{nullptr, MHD_stop_daemon};
  std::unique_ptr<Listener> listener;
};

HttpTransport::HttpTransport(const Address& address, const TlsFiles& tls, HttpHandler& handler)
    : parts_(std::make_unique<Parts>()) {
  Parts& parts = *parts_;
  parts.handler = &handler;
  parts.listener = std::make_unique<Listener>(address, kReservedFiles);
  std::vector<MHD_OptionItem> options = {
      {MHD_OPTION_CONNECTION_LIMIT, kMostConnections, nullptr},
      {MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds, nullptr},
      {MHD_OPTION_CONNECTION_MEMORY_LIMIT, kConnectionBytes, nullptr}};
  const auto add_file = [&](MHD_OPTION option, const std::filesystem::path& path,
                            std::string& pem) {
    if (path.empty()) return;
    pem = ReadFile(path);
    options.push_back({option, 0, pem.data()});
  };
  add_file(MHD_OPTION_HTTPS_MEM_KEY, tls.key, parts.key);
  add_file(MHD_OPTION_HTTPS_MEM_CERT, tls.certificate, parts.chain);
  add_file(MHD_OPTION_HTTPS_MEM_TRUST, tls.client_ca, parts.authority);
  options.push_back({MHD_OPTION_END, 0, nullptr});
  const unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_INTERNAL_POLLING_THREAD |
                         MHD_USE_POLL | MHD_USE_NO_LISTEN_SOCKET | MHD_USE_ITC |
                         (tls.enabled() ? MHD_USE_TLS : MHD_NO_FLAG);
  parts.daemon.reset(MHD_start_daemon(flags, 0, nullptr, nullptr, Parts::Step, &parts,
                                      MHD_OPTION_NOTIFY_COMPLETED, Parts::End, &parts,
                                      MHD_OPTION_ARRAY, options.data(), MHD_OPTION_END));
  if (!parts.daemon) Fail(ErrorCode::kUnavailable, "cannot start the HTTP server");
  parts.listener->Start([daemon = parts.daemon.get()](const Listener::Connection& connection) {
    MHD_add_connection(daemon, connection.fd, reinterpret_cast<const sockaddr*>(&connection.peer),
                       connection.peer_size);
  });
}

HttpTransport::~HttpTransport() = default;

int HttpTransport::port() const { return parts_->listener->port(); }

}  // namespace gingham
