#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/support/server_interceptor.h>

#include <memory>

#include "service/grpc/server.h"

// Internal to service/grpc/: limits on what a caller with no token can make the server do.

namespace gingham {

// Credentials that refuse an unknown token as soon as a call's headers arrive, before its request
// is inflated or parsed. Health checks and reflection need no token, unless they are compressed.
// `options` must outlive the server.
std::shared_ptr<grpc::ServerCredentials> MakeCredentials(const ServerOptions& options);

// Each reflection stream holds a thread. Beyond a few, this ends the oldest.
std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> MakeReflectionLimit();

}  // namespace gingham
