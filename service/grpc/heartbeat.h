#pragma once

#include <grpcpp/channel.h>

#include <memory>
#include <thread>

namespace gingham {

// In gRPC 1.51, a thread that runs callbacks sleeps for 100 ms whenever it has had no work for a
// second, so on a quiet server about one call in eleven would wait. The thread returned prevents
// that with a few health checks a second on `local`. Destroy it before the server.
std::jthread StartHeartbeat(std::shared_ptr<grpc::Channel> local);

}  // namespace gingham
