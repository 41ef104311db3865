#include "service/http/transport.h"

#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <microhttpd.h>

#include <vector>

#include "core/base/error.h"
#include "service/grpc/listener.h"
#include "storage/files.h"

namespace gingham {
namespace {

constexpr double kReservedFiles = 0.15;
constexpr intptr_t kMostConnections = 1024;
constexpr intptr_t kIdleSeconds = 5;
constexpr intptr_t kConnectionBytes = 64 << 10;

std::string HeaderOf(MHD_Connection* connection, const char* name) {
  const char* value = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
  return value != nullptr ? value : "";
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
  for (const auto& [name, value] : response.headers)
    MHD_add_response_header(reply, name.c_str(), value.c_str());
  const MHD_Result result = MHD_queue_response(connection, response.status, reply);
  MHD_destroy_response(reply);
  return result;
}

}  // namespace

struct HttpTransport::Parts {
  // The library calls this once with the headers, and again after any body. A reply to the first
  // call closes the connection, so a body that is not read can never be taken for a request.
  static MHD_Result Answer(void* self, MHD_Connection* connection, const char* path,
                           const char* method, const char* /*version*/, const char* /*body*/,
                           size_t* /*body_size*/, void** state) try {
    const Parts& parts = *static_cast<Parts*>(self);
    const bool has_body = !HeaderOf(connection, "Content-Length").empty() ||
                          !HeaderOf(connection, "Transfer-Encoding").empty();
    if (*state == nullptr && !has_body) {
      *state = self;
      return MHD_YES;
    }
    if (!parts.authority.empty() && !HasTrustedCertificate(connection)) return MHD_NO;
    HttpRequest request{
        method, path, {}, HeaderOf(connection, "Host"), HeaderOf(connection, "Authorization")};
    MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, AddParameter, &request);
    return Send(connection, parts.handler(request));
  } catch (const std::exception&) {
    return MHD_NO;
  }

  Handler handler;
  std::string key;  // These three are PEM.
  std::string chain;
  std::string authority;
  std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> daemon{nullptr, MHD_stop_daemon};
  std::unique_ptr<Listener> listener;
};

HttpTransport::HttpTransport(const Address& address, const TlsFiles& tls, Handler handler)
    : parts_(std::make_unique<Parts>()) {
  Parts& parts = *parts_;
  parts.handler = std::move(handler);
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
  parts.daemon.reset(MHD_start_daemon(flags, 0, nullptr, nullptr, Parts::Answer, &parts,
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
