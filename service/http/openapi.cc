#include "service/http/openapi.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>

#include <nlohmann/json.hpp>

#include "service/http/assets.h"
#include "service/http/calls.h"
#include "text/text.h"

namespace gingham {
namespace {

namespace pb = google::protobuf;
using Json = nlohmann::json;

Json Reference(const std::string& name) { return {{"$ref", "#/components/schemas/" + name}}; }

Json Body(const std::string& description, const std::string& schema) {
  Json body = {{"description", description}};
  body["content"]["application/json"]["schema"] = Reference(schema);
  return body;
}

template <typename Descriptor>
std::string CommentOf(const Descriptor& descriptor) {
  pb::SourceLocation location;
  descriptor.GetSourceLocation(&location);
  std::erase(location.leading_comments, '\n');
  return std::string(Trim(location.leading_comments));
}

// The schema of one value, in Protobuf's JSON form.
Json ValueSchema(const pb::FieldDescriptor& field) {
  using Field = pb::FieldDescriptor;
  switch (field.cpp_type()) {
    case Field::CPPTYPE_MESSAGE:
      return Reference(field.message_type()->name());
    case Field::CPPTYPE_ENUM:
      return Reference(field.enum_type()->name());
    case Field::CPPTYPE_STRING:
      return {{"type", "string"}};
    case Field::CPPTYPE_BOOL:
      return {{"type", "boolean"}};
    case Field::CPPTYPE_DOUBLE:
    case Field::CPPTYPE_FLOAT:
      return {{"type", "number"}};
    case Field::CPPTYPE_INT64:
    case Field::CPPTYPE_UINT64:
      return {{"type", "string"}, {"format", field.cpp_type_name()}};
    default:
      return {{"type", "integer"}, {"format", field.cpp_type_name()}};
  }
}

Json SchemaOf(const pb::FieldDescriptor& field) {
  if (field.is_map()) {
    return {{"type", "object"},
            {"additionalProperties", ValueSchema(*field.message_type()->map_value())}};
  }
  if (field.is_repeated()) return {{"type", "array"}, {"items", ValueSchema(field)}};
  return ValueSchema(field);
}

void AddSchema(const pb::EnumDescriptor& type, Json& schemas) {
  Json schema = {{"type", "string"}};
  std::string description = CommentOf(type) + "\n";
  for (int i = 0; i < type.value_count(); ++i) {
    schema["enum"].push_back(type.value(i)->name());
    description += "\n- " + type.value(i)->name() + ": " + CommentOf(*type.value(i));
  }
  schema["description"] = description;
  schemas[type.name()] = schema;
}

// Adds a message's schema, and those of the types that it holds.
void AddSchemas(const pb::Descriptor& root, Json& schemas) {
  for (std::vector<const pb::Descriptor*> pending = {&root}; !pending.empty();) {
    const pb::Descriptor& type = *pending.back();
    pending.pop_back();
    if (schemas.contains(type.name())) continue;
    Json schema = {{"type", "object"}, {"description", CommentOf(type)}};
    for (int i = 0; i < type.field_count(); ++i) {
      const pb::FieldDescriptor& field = *type.field(i);
      Json& property = schema["properties"][field.json_name()] = SchemaOf(field);
      property["description"] = CommentOf(field);
      const pb::FieldDescriptor& value =
          field.is_map() ? *field.message_type()->map_value() : field;
      if (value.enum_type() != nullptr) AddSchema(*value.enum_type(), schemas);
      if (value.message_type() != nullptr) pending.push_back(value.message_type());
    }
    schemas[type.name()] = schema;
  }
}

void AddCall(const pb::MethodDescriptor& method, Json& document) {
  const pb::Descriptor& request = *method.input_type();
  const pb::Descriptor& reply = *method.output_type();
  Json& call = document["paths"]["/" + method.service()->full_name() + "/" + method.name()]["post"];
  call["operationId"] = method.name();
  call["tags"].push_back(method.service()->name());
  call["description"] = CommentOf(method);
  call["requestBody"] = Body(CommentOf(request), request.name());
  call["requestBody"]["required"] = true;
  call["responses"]["200"] = Body(
      method.server_streaming() ? "The stream's last message." : CommentOf(reply), reply.name());
  call["responses"]["default"] = Body("The call failed.", "Error");
  AddSchemas(request, document["components"]["schemas"]);
  AddSchemas(reply, document["components"]["schemas"]);
}

std::string Describe() {
  Json document = Json::parse(R"({
    "openapi": "3.1.0",
    "info": {
      "title": "Gingham",
      "description": "Calls that change anything need a server started with --http-writes."
    },
    "security": [{}, {"token": []}],
    "components": {
      "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
      "schemas": {"Error": {"type": "object", "properties": {
        "code": {"type": "string", "description": "A gRPC status in lower case, such as not_found."},
        "message": {"type": "string", "description": "The cause, for people."}
      }}}
    }
  })");
  document["info"]["version"] = GINGHAM_VERSION;

  // The descriptors in the generated code have no comments, so the build adds a set that has them.
  pb::FileDescriptorSet files;
  files.ParseFromString(std::string(CommentedProtos()));
  pb::DescriptorPool pool;
  for (const pb::FileDescriptorProto& file : files.file()) pool.BuildFile(file);
  for (const pb::ServiceDescriptor* compiled : AllServices()) {
    const pb::ServiceDescriptor& service = *pool.FindServiceByName(compiled->full_name());
    document["tags"].push_back({{"name", service.name()}, {"description", CommentOf(service)}});
    for (int i = 0; i < service.method_count(); ++i) {
      if (IsOffered(*compiled->method(i))) AddCall(*service.method(i), document);
    }
  }
  return document.dump(2) + "\n";
}

}  // namespace

const std::string& OpenApiDocument() {
  static const std::string kDocument = Describe();
  return kDocument;
}

}  // namespace gingham
