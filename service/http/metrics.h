#pragma once

#include <memory>
#include <string>

#include "service/grpc/server.h"

namespace gingham {

// What /metrics reports: docs/operations.md lists each. Any thread may use it.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  // For the gRPC server, which must not outlive this.
  CallObserver Observer();

  // In Prometheus's text format.
  std::string Render(Engine& engine) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace gingham
