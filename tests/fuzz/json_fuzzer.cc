#include <cstdlib>
#include <nlohmann/json.hpp>

#include "core/base/error.h"
#include "gingham/v1/admin_service.pb.h"
#include "gingham/v1/log.pb.h"
#include "gingham/v1/query_service.pb.h"
#include "service/grpc/json.h"
#include "text/text.h"

namespace gingham {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

// Every text in a list of texts has come through, and is unchanged.
void CheckTexts(const nlohmann::json& given, const v1::RecommendRequest& request) {
  const auto allow = given.find("allow");
  if (allow == given.end() || !allow->is_array() || allow->empty()) return;
  // A key that is there twice adds to the list, so the last one's texts are at its end.
  Require(allow->size() <= static_cast<size_t>(request.allow_size()));
  auto parsed = request.allow().end() - static_cast<int>(allow->size());
  for (const nlohmann::json& text : *allow) Require(text == *parsed++);
}

// The parser takes only strict JSON, and otherwise gives a short error that is safe to print.
template <typename Message>
void Parse(std::string_view text) try {
  Message message;
  ParseJson(text, message);
  const nlohmann::json given = nlohmann::json::parse(text);
  if constexpr (std::is_same_v<Message, v1::RecommendRequest>) CheckTexts(given, message);
} catch (const Error& error) {
  const std::string_view what = error.what();
  Require(error.code() == ErrorCode::kInvalidArgument && Printable(what) == what &&
          what.size() < 2000);
}

}  // namespace
}  // namespace gingham

// Between them, these messages have every sort of field that a request has.
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  gingham::Parse<gingham::v1::LogRecord>({data, size});
  gingham::Parse<gingham::v1::RecommendRequest>({data, size});
  gingham::Parse<gingham::v1::RecomputeRequest>({data, size});
  return 0;
}
