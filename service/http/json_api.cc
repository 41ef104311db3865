#include "service/http/json_api.h"

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include "service/engine/engine.h"
#include "service/engine/matrix_picture.h"
#include "service/grpc/client.h"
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
void SetFields(Parameters parameters, v1::PredictRequest& request) {
  Parameters pair;
  for (const char* name : {"user", "item"}) pair.insert(parameters.extract(name));
  SetFields(pair, *request.add_pairs());
  SetFields(parameters, static_cast<pb::Message&>(request));
}

template <typename Stub, typename Request, typename Response>
auto Route(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*)) {
  return [method](const Client& client, const Parameters& parameters) {
    Request request;
    SetFields(parameters, request);
    pb::util::JsonPrintOptions options;
    options.always_print_primitive_fields = true;
    options.preserve_proto_field_names = true;
    std::string json;
    const auto printed =
        pb::util::MessageToJsonString(client.Call(method, request), &json, options);
    if (!printed.ok()) Fail(ErrorCode::kInternal, "{}", printed.ToString());
    return json;
  };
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
                        const std::string& token, const std::shared_ptr<grpc::Channel>& channel,
                        Engine& engine) {
  static const std::map<std::string, std::function<std::string(const Client&, const Parameters&)>>
      kRoutes = {{"status", Route(&Client::Admin::GetStatus)},
                 {"models", Route(&Client::Admin::ListModels)},
                 {"ratings", Route(&Client::Ratings::ListRatings)},
                 {"events", Route(&Client::Ratings::ListEvents)},
                 {"items", Route(&Client::Items::GetItems)},
                 {"search-items", Route(&Client::Items::SearchItems)},
                 {"titles", Route(&Client::Ratings::GetTitles)},
                 {"user-clusters", Route(&Client::Queries::GetUserClusters)},
                 {"item-clusters", Route(&Client::Queries::GetItemClusters)},
                 {"clusters", Route(&Client::Queries::ListClusters)},
                 {"members", Route(&Client::Queries::ListClusterMembers)},
                 {"blocks", Route(&Client::Queries::GetBlockMatrix)},
                 {"predict", Route(&Client::Queries::Predict)},
                 {"recommend", Route(&Client::Queries::Recommend)},
                 {"trending", Route(&Client::Queries::Trending)},
                 {"rank", Route(&Client::Queries::Rank)},
                 {"audience", Route(&Client::Queries::RecommendUsers)},
                 {"similar-items", Route(&Client::Queries::SimilarItems)},
                 {"similar-users", Route(&Client::Queries::SimilarUsers)}};
  if (route == "matrix") return MatrixAsJson(engine);
  const auto found = kRoutes.find(route);
  if (found == kRoutes.end()) Fail(ErrorCode::kNotFound, "there is no route {}", Quote(route));
  return found->second(Client(channel, token), parameters);
}

}  // namespace gingham
