#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "core/base/error.h"
#include "gingham/v1/admin_service.grpc.pb.h"
#include "gingham/v1/catalog_service.grpc.pb.h"
#include "gingham/v1/query_service.grpc.pb.h"
#include "gingham/v1/rating_service.grpc.pb.h"
#include "service/grpc/client_options.h"

namespace gingham {

// Calls a Gingham server, and throws Error where a call fails. Any thread may use it.
class Client {
 public:
  using Ratings = v1::RatingService::Stub;
  using Items = v1::CatalogService::Stub;
  using Queries = v1::QueryService::Stub;
  using Admin = v1::AdminService::Stub;

  explicit Client(const ClientOptions& options);
  explicit Client(const std::shared_ptr<grpc::Channel>& channel, std::string token = "");

  // For example Call(&Client::Queries::Predict, request).
  template <typename Stub, typename Request, typename Response>
  Response Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request) const {
    Response response;
    Check((stub<Stub>().*method)(NewContext().get(), request, &response));
    return response;
  }

  // Calls a method that streams its replies, and passes each to `take`.
  template <typename Stub, typename Request, typename Response>
  void Read(std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*,
                                                                          const Request&),
            const Request& request,
            const std::type_identity_t<std::function<void(const Response&)>>& take,
            const std::stop_token& stop = {}) const {
    const auto context = NewContext();
    const std::stop_callback on_stop(stop, [&] { context->TryCancel(); });
    const auto reader = (stub<Stub>().*method)(context.get(), request);
    for (Response response; reader->Read(&response);) take(response);
    Check(reader->Finish());
  }

  // Calls a paged method until its last page, and passes each to `take`.
  template <typename Method, typename Request, typename Take>
  void ForEachPage(Method method, Request request, const Take& take) const {
    do {
      const auto page = Call(method, request);
      take(page);
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
  }

  // By the standard health check, which needs no token.
  bool IsReady(std::chrono::milliseconds patience) const;

  // The bytes of a model file; 0 is the version that serves.
  std::string ExportModel(uint64_t version, const std::stop_token& stop = {}) const;
  v1::ModelInfo ImportModel(std::string_view bytes) const;

  template <typename Stub>
  Stub& stub() const {
    return *std::get<std::unique_ptr<Stub>>(stubs_);
  }

  // A context that carries the token.
  std::unique_ptr<grpc::ClientContext> NewContext() const;

  void Check(const grpc::Status& status) const;

 private:
  std::string token_;
  std::string address_;
  std::shared_ptr<grpc::Channel> channel_;
  std::tuple<std::unique_ptr<Ratings>, std::unique_ptr<Items>, std::unique_ptr<Queries>,
             std::unique_ptr<Admin>>
      stubs_;
};

std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options);

}  // namespace gingham
