#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace google::protobuf {
class Message;
class MethodDescriptor;
class ServiceDescriptor;
}  // namespace google::protobuf

namespace grpc {
class Channel;
}  // namespace grpc

// Makes gRPC calls by their descriptors. Every HTTP route goes through the gRPC server in this way,
// so the two have the same answers, roles, limits and metrics.

namespace gingham {

using Message = google::protobuf::Message;
using MethodDescriptor = google::protobuf::MethodDescriptor;

std::vector<const google::protobuf::ServiceDescriptor*> AllServices();

// Whether HTTP offers it: every unary call does, and so does Recompute, whose replies are few.
bool IsOffered(const MethodDescriptor& method);

// Takes a name such as "gingham.v1.QueryService/Recommend". Null if there is no such call.
const MethodDescriptor* FindMethod(std::string name);

std::unique_ptr<Message> NewRequest(const MethodDescriptor& method);

struct Caller {
  std::shared_ptr<grpc::Channel> channel;
  std::string authorization;  // The header, or empty.
  bool may_write = false;
  std::optional<std::chrono::milliseconds> timeout;
};

struct CallResult {
  std::vector<std::unique_ptr<Message>> replies;
  int code = 0;  // gRPC's status code, where 0 is success.
  std::string error;
};

CallResult MakeCall(const Caller& caller, const MethodDescriptor& method, const Message& request);

enum class FieldNames : bool { kCamelCase, kAsInProto };

// Fields that have their default value are written too, so that an empty list is not missing.
std::string ToJson(const Message& message, FieldNames names);

}  // namespace gingham
