#pragma once

#include <grpcpp/impl/service_type.h>
#include <grpcpp/server_context.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>

#include "service/engine/engine.h"
#include "service/grpc/server.h"

// Internal to service/grpc/: what every handler shares.

namespace gingham {

// How often a waiting stream checks whether its client has gone.
inline constexpr std::chrono::milliseconds kPollInterval(100);

// Wraps each handler: checks the caller's role, runs the work, converts any exception to a gRPC
// status, and reports the call to the observer.
class Gate {
 public:
  using Clock = std::chrono::steady_clock;

  Gate(const Tokens& tokens, CallObserver observer)
      : tokens_(tokens), observer_(std::move(observer)) {}

  grpc::Status Unary(const grpc::ServerContextBase* context, std::string_view name, Role role,
                     const std::function<void()>& work) const;

  // The two halves of Unary, for a call that starts on one thread and ends on another.
  void Admit(const grpc::ServerContextBase* context, Role role) const;
  grpc::Status Conclude(std::string_view name, Clock::time_point start,
                        const std::function<void()>& work) const;

  // Each stream holds a thread, so their number is limited.
  grpc::Status Stream(const grpc::ServerContext* context, std::string_view name, Role role,
                      const std::function<void()>& work);

 private:
  const Tokens& tokens_;
  CallObserver observer_;
  std::atomic<int> streams_ = 0;
};

// Whether the call is still wanted. Throws kUnavailable if the server is stopping.
bool StillWanted(const grpc::ServerContext* context, const Engine& engine);

std::unique_ptr<grpc::Service> MakeRatingService(Engine& engine, Gate& gate);
std::unique_ptr<grpc::Service> MakeCatalogService(Engine& engine, Gate& gate);
std::unique_ptr<grpc::Service> MakeQueryService(Engine& engine, Gate& gate);
std::unique_ptr<grpc::Service> MakeAdminService(Engine& engine, Gate& gate);

}  // namespace gingham
