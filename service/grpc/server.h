#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "service/grpc/access.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace gingham {

class Engine;

inline constexpr int kMostStreams = 256;
// With streams, the calls that may be in progress at once. Each holds at most one 4 MiB request.
inline constexpr int kMostCalls = 512;

// A call with this header may only read, whatever its token. Its value is the reason to give.
inline constexpr const char* kReadOnlyHeader = "gingham-read-only";

// Hears of each finished call, on its thread.
using CallObserver = std::function<void(std::string_view call, std::string_view code,
                                        std::chrono::duration<double> time)>;

struct ServerOptions {
  std::optional<Address> listen;  // Unset serves this process alone.
  Access access;
  CallObserver observer;
};

// Serves gingham.v1, health and reflection. The engine must outlive it.
class GrpcServer {
 public:
  // Throws as CheckAccess does, and kUnavailable if it cannot listen.
  GrpcServer(Engine& engine, ServerOptions options);

  // Stops the engine's runs, lets calls finish for a second, and then cancels them.
  ~GrpcServer();

  int port() const;

  // Makes the health service say how the engine is now. A server that cannot write still says that
  // its queries work.
  void UpdateHealth();

  // Reaches this server without a socket. Tokens are still checked.
  std::shared_ptr<grpc::Channel> LocalChannel() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

// Sends gRPC's and Protobuf's own messages to our log. Call it once, before any other gRPC call.
void PrepareGrpc();

}  // namespace gingham
