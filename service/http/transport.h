#pragma once

#include <exception>
#include <memory>

#include "service/grpc/access.h"
#include "service/http/message.h"

namespace gingham {

// What answers requests. Each call is on a thread of the connection's own.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;

  // Sees a request before its body is read, and throws to turn it away.
  virtual void Admit(const HttpRequest& request) = 0;

  virtual HttpResponse Answer(const HttpRequest& request) = 0;

  // The reply when one of the above throws, or the body is too large.
  virtual HttpResponse Refuse(const HttpRequest& request, const std::exception& error) = 0;
};

// Speaks HTTP, through libmicrohttpd. A request's line and headers may take 64 KiB, and its body
// 4 MiB.
class HttpTransport {
 public:
  // The handler must outlive it. Throws kUnavailable if it cannot listen.
  HttpTransport(const Address& address, const TlsFiles& tls, HttpHandler& handler);
  ~HttpTransport();

  int port() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
