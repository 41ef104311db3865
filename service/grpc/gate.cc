#include "service/grpc/gate.h"

#include <absl/cleanup/cleanup.h>

#include "service/grpc/status_codes.h"

namespace gingham {
namespace {

std::string_view HeaderOf(const grpc::ServerContextBase& context, const char* name) {
  const auto found = context.client_metadata().find(name);
  if (found == context.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

}  // namespace

void Gate::Admit(const grpc::ServerContextBase* context, Role role) const {
  if (tokens_.required()) tokens_.Require(role, HeaderOf(*context, "authorization"));
  if (role <= Role::kRead) return;
  if (const std::string_view reason = HeaderOf(*context, kReadOnlyHeader); !reason.empty())
    Fail(ErrorCode::kPermissionDenied, "{}", reason);
}

grpc::Status Gate::Unary(const grpc::ServerContextBase* context, std::string_view name, Role role,
                         const std::function<void()>& work) const {
  return Conclude(name, Clock::now(), [&] {
    Admit(context, role);
    work();
  });
}

grpc::Status Gate::Conclude(std::string_view name, Clock::time_point start,
                            const std::function<void()>& work) const {
  grpc::Status status;
  try {
    work();
  } catch (const std::exception& error) {
    status = ToStatus(error);
  }
  if (observer_) observer_(name, StatusName(status.error_code()), Clock::now() - start);
  return status;
}

grpc::Status Gate::Stream(const grpc::ServerContext* context, std::string_view name, Role role,
                          const std::function<void()>& work) {
  return Unary(context, name, role, [&] {
    const absl::Cleanup leave = [this] { --streams_; };
    if (++streams_ > kMostStreams) {
      Fail(ErrorCode::kResourceExhausted, "the server has its limit of {} open streams",
           kMostStreams);
    }
    work();
  });
}

bool StillWanted(const grpc::ServerContext* context, const Engine& engine) {
  if (engine.stopping()) Fail(ErrorCode::kUnavailable, "the server is stopping");
  return !context->IsCancelled();
}

}  // namespace gingham
