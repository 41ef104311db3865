#include "service/http/connect.h"

#include <google/protobuf/message.h>

#include <array>
#include <charconv>

#include "service/grpc/json.h"
#include "service/grpc/status_codes.h"
#include "text/text.h"

namespace gingham {
namespace {

struct ConnectCode {
  std::string_view name;
  int http_status;
};

// By gRPC's status code.
constexpr std::array<ConnectCode, 17> kCodes = {{{"ok", 200},
                                                 {"canceled", 499},
                                                 {"unknown", 500},
                                                 {"invalid_argument", 400},
                                                 {"deadline_exceeded", 504},
                                                 {"not_found", 404},
                                                 {"already_exists", 409},
                                                 {"permission_denied", 403},
                                                 {"resource_exhausted", 429},
                                                 {"failed_precondition", 400},
                                                 {"aborted", 409},
                                                 {"out_of_range", 400},
                                                 {"unimplemented", 501},
                                                 {"internal", 500},
                                                 {"unavailable", 503},
                                                 {"data_loss", 500},
                                                 {"unauthenticated", 401}}};

// In a stream, each message follows a byte of flags and its length as four big-endian bytes.
constexpr size_t kEnvelopeBytes = 5;
constexpr char kEndOfStream = 2;

// What the Content-Type says of the request, and so of the reply.
struct Encoding {
  explicit Encoding(const HttpRequest& request) {
    const std::string header = request.header("content-type");
    type = ToLower(Trim(std::string_view(header).substr(0, header.find(';'))));
    is_stream = type == "application/connect+json" || type == "application/connect+proto";
    is_known = is_stream || type == "application/json" || type == "application/proto";
    is_json = type.ends_with("json");
  }

  std::string type;
  bool is_stream = false;
  bool is_known = false;
  bool is_json = false;
};

std::string Envelope(char flags, std::string_view message) {
  std::string bytes(1, flags);
  for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(message.size() >> shift);
  return bytes.append(message);
}

HttpResponse Failure(const Encoding& encoding, int code, std::string_view message,
                     std::optional<int> http_status = {}) {
  const std::string error = fmt::format(R"({{"code":"{}","message":{}}})", kCodes.at(code).name,
                                        JsonString(Printable(message)));
  if (encoding.is_stream && !http_status)
    return {200, encoding.type, Envelope(kEndOfStream, "{\"error\":" + error + "}")};
  return {http_status.value_or(kCodes.at(code).http_status), "application/json", error};
}

void Parse(const Encoding& encoding, std::string body, Message& request) {
  if (encoding.is_stream) {
    if (body.size() < kEnvelopeBytes || body != Envelope(0, body.substr(kEnvelopeBytes)))
      Fail(ErrorCode::kInvalidArgument, "the stream must hold one uncompressed message");
    body.erase(0, kEnvelopeBytes);
  }
  if (!encoding.is_json) {
    if (request.ParseFromString(body)) return;
    Fail(ErrorCode::kInvalidArgument, "the body is not a {}; is every id UTF-8?",
         request.GetTypeName());
  }
  ParseJson(body.empty() ? std::string_view("{}") : body, request);
}

std::optional<std::chrono::milliseconds> TimeoutOf(const HttpRequest& request) {
  const std::string text = request.header("connect-timeout-ms");
  if (text.empty()) return std::nullopt;
  uint64_t ms = 0;
  const char* end = text.data() + text.size();
  if (text.size() > 10 || std::from_chars(text.data(), end, ms).ptr != end)
    Fail(ErrorCode::kInvalidArgument, "Connect-Timeout-Ms must be up to ten digits");
  return std::chrono::milliseconds(ms);
}

// The reply if the request is not one that can be served, whatever its body holds.
std::optional<HttpResponse> Unsupported(const HttpRequest& request, const Encoding& encoding,
                                        const MethodDescriptor* method) {
  const auto refuse = [&](std::string_view message, std::optional<int> http_status = {}) {
    return Failure(encoding, grpc::UNIMPLEMENTED, message, http_status);
  };
  if (method == nullptr)
    return refuse(Quote(request.path) + " is not a call; /openapi.json lists them", 404);
  if (request.method != "POST") {
    HttpResponse response = refuse("a call is a POST, with its request as the body", 405);
    response.headers["Allow"] = "POST";
    return response;
  }
  if (!IsOffered(*method)) return refuse(method->name() + " is a stream, and needs gRPC");
  if (!encoding.is_known || (encoding.is_stream && !method->server_streaming()))
    return refuse("the Content-Type must be application/json or application/proto", 415);
  for (const char* name : {"content-encoding", "connect-content-encoding"}) {
    if (const std::string value = request.header(name); !value.empty() && value != "identity")
      return refuse("the request must not be compressed");
  }
  return std::nullopt;
}

}  // namespace

bool IsConnectRequest(const HttpRequest& request) { return request.path.starts_with("/gingham."); }

// A browser must ask before it sends our content types to another site, and we never agree. This is
// a second guard. Sec-Fetch-Site comes first because a proxy may have changed the Host.
void RequireSameOrigin(const HttpRequest& request) {
  const std::string site = request.header("sec-fetch-site");
  const std::string origin = ToLower(request.header("origin"));
  const bool same =
      site.empty() ? origin.empty() || origin.ends_with("://" + ToLower(request.header("host")))
                   : site == "same-origin" || site == "none";
  if (same) return;
  Fail(ErrorCode::kPermissionDenied,
       "another site's page may not call this server; call it from your application's server");
}

HttpResponse AnswerConnect(const HttpRequest& request, Caller caller) {
  const Encoding encoding(request);
  const MethodDescriptor* method = FindMethod(request.path.substr(1));
  if (std::optional<HttpResponse> refusal = Unsupported(request, encoding, method)) return *refusal;
  const std::unique_ptr<Message> message = NewRequest(*method);
  Parse(encoding, request.body, *message);
  caller.timeout = TimeoutOf(request);
  const CallResult result = MakeCall(caller, *method, *message);
  if (result.code != grpc::OK) return Failure(encoding, result.code, result.error);

  const auto encode = [&](const Message& reply) {
    return encoding.is_json ? ToJson(reply, FieldNames::kCamelCase) : reply.SerializeAsString();
  };
  // A plain request for Recompute gets its last reply, which is the result.
  if (!encoding.is_stream) return {200, encoding.type, encode(*result.replies.back())};
  std::string body;
  for (const std::unique_ptr<Message>& reply : result.replies) body += Envelope(0, encode(*reply));
  return {200, encoding.type, body + Envelope(kEndOfStream, "{}")};
}

HttpResponse RefuseConnect(const HttpRequest& request, const std::exception& error) {
  const grpc::Status status = ToStatus(error);
  return Failure(Encoding(request), status.error_code(), status.error_message());
}

}  // namespace gingham
