#include "service/http/calls.h"

#include <google/protobuf/util/json_util.h>
#include <grpcpp/channel.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/sync_stream.h>

#include <algorithm>

#include "core/base/error.h"
#include "gingham/v1/admin_service.pb.h"
#include "gingham/v1/query_service.pb.h"
#include "gingham/v1/rating_service.pb.h"
#include "service/grpc/server.h"

namespace gingham {
namespace {

namespace pb = google::protobuf;

std::unique_ptr<Message> NewMessage(const pb::Descriptor* type) {
  return std::unique_ptr<Message>(
      pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

}  // namespace

std::vector<const pb::ServiceDescriptor*> AllServices() {
  const auto service_of = [](const pb::Descriptor* type) { return type->file()->service(0); };
  return {service_of(v1::PutRatingsRequest::descriptor()),
          service_of(v1::PutItemsRequest::descriptor()),
          service_of(v1::RecommendRequest::descriptor()),
          service_of(v1::GetStatusRequest::descriptor())};
}

bool IsOffered(const MethodDescriptor& method) {
  return method.input_type() == v1::RecomputeRequest::descriptor() ||
         (!method.client_streaming() && !method.server_streaming());
}

const MethodDescriptor* FindMethod(std::string name) {
  static const std::vector<const pb::ServiceDescriptor*> kServices = AllServices();
  const size_t slash = name.find('/');
  const auto service =
      std::ranges::find(kServices, name.substr(0, slash), &pb::ServiceDescriptor::full_name);
  if (service == kServices.end() || slash == std::string::npos) return nullptr;
  return (*service)->FindMethodByName(name.erase(0, slash + 1));
}

std::unique_ptr<Message> NewRequest(const MethodDescriptor& method) {
  return NewMessage(method.input_type());
}

CallResult MakeCall(const Caller& caller, const MethodDescriptor& method, const Message& request) {
  grpc::ClientContext context;
  if (!caller.authorization.empty()) context.AddMetadata("authorization", caller.authorization);
  if (!caller.may_write) {
    context.AddMetadata(kReadOnlyHeader,
                        "this port is read-only; serve with --http-writes, or write over gRPC");
  }
  if (caller.timeout) context.set_deadline(std::chrono::system_clock::now() + *caller.timeout);

  // On the wire, a unary call is a stream of one reply.
  const std::string path = fmt::format("/{}/{}", method.service()->full_name(), method.name());
  const std::unique_ptr<grpc::ClientReader<Message>> reader(
      grpc::internal::ClientReaderFactory<Message>::Create(
          caller.channel.get(), {path.c_str(), grpc::internal::RpcMethod::SERVER_STREAMING},
          &context, request));
  CallResult result;
  for (auto reply = NewMessage(method.output_type()); reader->Read(reply.get());)
    result.replies.push_back(std::exchange(reply, NewMessage(method.output_type())));
  const grpc::Status status = reader->Finish();
  if (status.ok() && result.replies.empty())
    Fail(ErrorCode::kUnavailable, "the call ended without a reply");
  result.code = status.error_code();
  result.error = status.error_message();
  return result;
}

std::string ToJson(const Message& message, FieldNames names) {
  pb::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = names == FieldNames::kAsInProto;
  std::string json;
  const auto printed = pb::util::MessageToJsonString(message, &json, options);
  if (!printed.ok()) Fail(ErrorCode::kInternal, "{}", printed.ToString());
  return json;
}

}  // namespace gingham
