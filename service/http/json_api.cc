#include "service/http/json_api.h"

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include "gingham/v1/query_service.pb.h"
#include "service/engine/engine.h"
#include "service/engine/lookups/matrix_picture.h"
#include "service/grpc/status_codes.h"
#include "text/text.h"

namespace gingham {
namespace {

namespace pb = google::protobuf;

std::string FieldAsJson(const pb::FieldDescriptor& field, const std::string& text) {
  if (!IsUtf8(text)) Fail(ErrorCode::kInvalidArgument, "{} is not UTF-8", field.name());
  if (field.type() == pb::FieldDescriptor::TYPE_BOOL && (text == "true" || text == "false"))
    return text;
  if (field.enum_type() == v1::Side_descriptor() && (text == "users" || text == "items"))
    return text == "users" ? "1" : "2";
  return JsonString(text);
}

void SetFields(const Parameters& parameters, pb::Message& request) {
  for (const auto& [name, text] : parameters) {
    const pb::FieldDescriptor* field = request.GetDescriptor()->FindFieldByName(name);
    if (field == nullptr || field->message_type() != nullptr) {
      Fail(ErrorCode::kInvalidArgument, "{} is not a parameter of this route", Quote(name));
    }
    const std::unique_ptr<pb::Message> part(request.New());
    if (!pb::util::JsonStringToMessage(
             fmt::format("{{\"{}\":{}}}", name,
                         field->is_repeated() ? "[" + FieldAsJson(*field, text) + "]"
                                              : FieldAsJson(*field, text)),
             part.get())
             .ok()) {
      Fail(ErrorCode::kInvalidArgument, "{} cannot be {}", name, Quote(text));
    }
    request.MergeFrom(*part);
  }
}

// A prediction's pair is a message, so its two ids are parameters of their own.
void SetPair(Parameters& parameters, v1::PredictRequest& request) {
  Parameters pair;
  for (const char* name : {"user", "item"}) pair.insert(parameters.extract(name));
  SetFields(pair, *request.add_pairs());
}

std::string MatrixAsJson(Engine& engine) {
  const Queries queries = engine.Ask();
  const MatrixPicture picture = DrawMatrix(queries.live(), engine.store());
  const RatingScale& scale = queries.live().model().predictor.scale;
  std::string json = fmt::format(R"({{"model_version":"{}","lowest":{},"highest":{},"mean":{})",
                                 queries.version(), scale.lowest, scale.highest, scale.mean);
  for (const Side side : kSides) {
    std::vector<std::string> stripes;
    for (const auto& [cluster, bands] : picture.stripes[side])
      stripes.push_back(fmt::format(R"({{"cluster":"{}","bands":{}}})", cluster, bands));
    json += fmt::format(R"(,"{}s":[{}])", Noun(side), fmt::join(stripes, ","));
  }
  std::vector<uint32_t> counts;
  std::vector<float> means;
  for (const auto& [count, mean] : picture.cells) {
    counts.push_back(count);
    means.push_back(static_cast<float>(mean));
  }
  return json + fmt::format(R"(,"counts":[{}],"means":[{}]}})", fmt::join(counts, ","),
                            fmt::join(means, ","));
}

}  // namespace

std::string AnswerRoute(const std::string& route, const Parameters& parameters,
                        const Caller& caller, Engine& engine) {
  static const std::map<std::string, std::string> kCalls = {
      {"status", "AdminService/GetStatus"},
      {"models", "AdminService/ListModels"},
      {"ratings", "RatingService/ListRatings"},
      {"events", "RatingService/ListEvents"},
      {"titles", "RatingService/GetTitles"},
      {"items", "CatalogService/GetItems"},
      {"catalog", "CatalogService/ListItems"},
      {"scenarios", "QueryService/ListScenarios"},
      {"users", "CatalogService/GetUsers"},
      {"search-items", "CatalogService/SearchItems"},
      {"user-clusters", "QueryService/GetUserClusters"},
      {"item-clusters", "QueryService/GetItemClusters"},
      {"clusters", "QueryService/ListClusters"},
      {"members", "QueryService/ListClusterMembers"},
      {"blocks", "QueryService/GetBlockMatrix"},
      {"predict", "QueryService/Predict"},
      {"recommend", "QueryService/Recommend"},
      {"trending", "QueryService/Trending"},
      {"together", "QueryService/Together"},
      {"report", "QueryService/GetReport"},
      {"rank", "QueryService/Rank"},
      {"audience", "QueryService/RecommendUsers"},
      {"similar-items", "QueryService/SimilarItems"},
      {"similar-users", "QueryService/SimilarUsers"}};
  if (route == "matrix") return MatrixAsJson(engine);
  if (!kCalls.contains(route)) Fail(ErrorCode::kNotFound, "there is no route {}", Quote(route));
  const MethodDescriptor& method = *FindMethod("gingham.v1." + kCalls.at(route));
  const std::unique_ptr<Message> request = NewRequest(method);
  Parameters fields = parameters;
  if (auto* predict = pb::DynamicCastToGenerated<v1::PredictRequest>(request.get()))
    SetPair(fields, *predict);
  SetFields(fields, *request);
  const CallResult result = MakeCall(caller, method, *request);
  if (result.code != grpc::OK) Fail(ToErrorCode(result.code), "{}", result.error);
  return ToJson(*result.replies.front(), FieldNames::kAsInProto);
}

}  // namespace gingham
