#include "service/grpc/heartbeat.h"

#include <grpcpp/generic/generic_stub.h>

#include <future>

#include "core/base/sleep.h"

namespace gingham {
namespace {

constexpr std::chrono::milliseconds kPeriod(400);

void Beat(grpc::GenericStub& stub) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kPeriod);
  const grpc::Slice empty;
  const grpc::ByteBuffer request(&empty, 1);
  grpc::ByteBuffer reply;
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> finished = done->get_future();
  stub.UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &reply,
                 [done](const grpc::Status& /*status*/) { done->set_value(); });
  finished.wait();
}

}  // namespace

std::jthread StartHeartbeat(std::shared_ptr<grpc::Channel> local) {
  return std::jthread([local = std::move(local)](const std::stop_token& stop) {
    grpc::GenericStub stub(local);
    while (SleepFor(kPeriod, stop)) Beat(stub);
  });
}

}  // namespace gingham
