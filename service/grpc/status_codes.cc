#include "service/grpc/status_codes.h"

#include <algorithm>
#include <array>

#include "text/text.h"

namespace gingham {
namespace {

struct Code {
  ErrorCode ours;
  grpc::StatusCode theirs;
  std::string_view name;
};

constexpr std::array<Code, 11> kCodes = {{
    {ErrorCode::kInvalidArgument, grpc::INVALID_ARGUMENT, "INVALID_ARGUMENT"},
    {ErrorCode::kNotFound, grpc::NOT_FOUND, "NOT_FOUND"},
    {ErrorCode::kFailedPrecondition, grpc::FAILED_PRECONDITION, "FAILED_PRECONDITION"},
    {ErrorCode::kResourceExhausted, grpc::RESOURCE_EXHAUSTED, "RESOURCE_EXHAUSTED"},
    {ErrorCode::kAborted, grpc::ABORTED, "ABORTED"},
    {ErrorCode::kCancelled, grpc::CANCELLED, "CANCELLED"},
    {ErrorCode::kUnavailable, grpc::UNAVAILABLE, "UNAVAILABLE"},
    {ErrorCode::kDataLoss, grpc::DATA_LOSS, "DATA_LOSS"},
    {ErrorCode::kUnauthenticated, grpc::UNAUTHENTICATED, "UNAUTHENTICATED"},
    {ErrorCode::kPermissionDenied, grpc::PERMISSION_DENIED, "PERMISSION_DENIED"},
    {ErrorCode::kInternal, grpc::INTERNAL, "INTERNAL"},
}};

const Code& Find(int status_code) {
  const auto* code = std::ranges::find(kCodes, status_code, &Code::theirs);
  return code != kCodes.end() ? *code : kCodes.back();
}

}  // namespace

grpc::Status ToStatus(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) {
    return {grpc::RESOURCE_EXHAUSTED, "the server is out of memory"};
  }
  const auto* ours = dynamic_cast<const Error*>(&error);
  const ErrorCode code = ours != nullptr ? ours->code() : ErrorCode::kInternal;
  // A long message would overflow the client's metadata limit, and reach it as another error.
  constexpr size_t kLongest = 1500;
  return {std::ranges::find(kCodes, code, &Code::ours)->theirs,
          Printable(std::string_view(error.what()).substr(0, kLongest))};
}

ErrorCode ToErrorCode(int status_code) { return Find(status_code).ours; }

std::string_view StatusName(grpc::StatusCode code) {
  return code == grpc::OK ? "OK" : Find(code).name;
}

}  // namespace gingham
