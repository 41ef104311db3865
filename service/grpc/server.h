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
// The most calls in progress at once, including streams. Each holds at most one 4 MiB request.
inline constexpr int kMostCalls = 512;

// A call with this header may only read, whatever its token. Its value is the reason to give.
inline constexpr const char* kReadOnlyHeader = "gingham-read-only";

// Called after each call finishes, on that call's thread.
using CallObserver = std::function<void(std::string_view call, std::string_view code,
                                        std::chrono::duration<double> time)>;

struct ServerOptions {
  std::optional<Address> listen;  // If unset, only LocalChannel reaches the server.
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

  // Updates the health service from the engine's state. A server that cannot write still reports
  // its query and admin services as serving.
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
