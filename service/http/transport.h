#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "service/grpc/access.h"

namespace gingham {

struct HttpRequest {
  std::string method;
  std::string path;
  std::multimap<std::string, std::string> parameters;  // Equal names keep their order.
  std::string host;                                    // These two are headers, as they were sent.
  std::string authorization;
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::map<std::string, std::string> headers;
};

// Speaks HTTP, through libmicrohttpd. A request's line and headers may take 64 KiB, and its body is
// not read.
class HttpTransport {
 public:
  // It is called on a thread of the connection's own, and must not throw.
  using Handler = std::function<HttpResponse(const HttpRequest&)>;

  // Throws kUnavailable if it cannot listen.
  HttpTransport(const Address& address, const TlsFiles& tls, Handler handler);
  ~HttpTransport();

  int port() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
