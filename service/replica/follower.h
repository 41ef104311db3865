#pragma once

#include <memory>
#include <thread>

#include "service/engine/engine.h"
#include "service/grpc/client_options.h"

namespace gingham {

class Client;

// Takes each model that another server starts to serve, with its cluster ids as they are. While
// that server is gone it keeps trying, and the last model goes on serving.
class ModelFollower {
 public:
  ModelFollower(Engine& engine, const ClientOptions& leader);
  ~ModelFollower();

 private:
  void Run(const std::stop_token& stop);
  void Watch(const std::stop_token& stop);

  Engine& engine_;
  std::unique_ptr<Client> client_;
  std::string last_failure_;
  std::jthread thread_;
};

}  // namespace gingham
