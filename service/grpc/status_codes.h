#pragma once

#include <grpcpp/support/status.h>

#include <exception>

#include "core/base/error.h"

// The one place where errors and gRPC status codes meet.

namespace gingham {

grpc::Status ToStatus(const std::exception& error);
ErrorCode ToErrorCode(int status_code);

// Such as "INVALID_ARGUMENT".
std::string_view StatusName(grpc::StatusCode code);

}  // namespace gingham
