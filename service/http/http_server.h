#pragma once

#include <memory>
#include <string>
#include <vector>

#include "service/grpc/server.h"
#include "service/http/metrics.h"

namespace gingham {

struct HttpOptions {
  Address listen;
  Access access;
  // Names that the Host header may have, besides localhost, IP addresses and the listening host.
  std::vector<std::string> hosts;
  bool writes = false;  // Whether calls that need more than the read role are let through.
};

// Serves the dashboard, the calls as JSON, /openapi.json, /metrics, /healthz and /readyz.
// What it is given must outlive it.
class HttpServer {
 public:
  // Throws as CheckAccess does, and kUnavailable if it cannot listen.
  HttpServer(Engine& engine, const GrpcServer& grpc, const Metrics& metrics, HttpOptions options);
  ~HttpServer();

  int port() const;

 private:
  class Site;
  std::unique_ptr<Site> site_;
};

}  // namespace gingham
