#include "service/replica/follower.h"

#include "service/engine/live/live_model.h"
#include "service/grpc/client.h"
#include "text/log.h"

namespace gingham {

ModelFollower::ModelFollower(Engine& engine, const ClientOptions& leader)
    : engine_(engine),
      client_(std::make_unique<Client>(leader)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

ModelFollower::~ModelFollower() = default;

void ModelFollower::Run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    try {
      Watch(stop);
    } catch (const std::exception& error) {
      if (stop.stop_requested()) return;
      if (std::exchange(last_failure_, error.what()) != error.what()) {
        engine_.warnings().Add(fmt::format(
            "cannot follow the leader, so the last model goes on serving: {}", error.what()));
      }
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
  }
}

void ModelFollower::Watch(const std::stop_token& stop) {
  const auto take = [&](const v1::WatchModelsResponse& news) {
    last_failure_.clear();
    // Version numbers differ between servers, so the creation time identifies a model already
    // taken.
    const std::shared_ptr<const LiveModel> serving = engine_.publisher().Serving();
    if (serving && serving->summary().created_ms == news.model().create_time_ms()) return;
    const ModelSummary taken =
        engine_.publisher().Adopt(client_->ExportModel(news.model().version(), stop));
    LogInfo("published the leader's model {} as model {}", news.model().version(), taken.version);
  };
  client_->Read(&Client::Queries::WatchModels, {}, take, stop);
}

}  // namespace gingham
