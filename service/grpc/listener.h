#pragma once

#include <sys/socket.h>

#include <functional>
#include <thread>
#include <vector>

#include "service/grpc/access.h"

namespace gingham {

// Accepts TCP connections on its own thread. gRPC's own listener stops for good once descriptors
// run out. This one goes on, and closes new connections while too few are left for the store's
// files.
class Listener {
 public:
  struct Connection {
    int fd = -1;  // Non-blocking. Whoever takes it closes it.
    int listener_fd = -1;
    sockaddr_storage peer{};
    socklen_t peer_size = sizeof peer;
  };
  using Take = std::function<void(const Connection&)>;
  // Called with the reason when connections start to be refused, and with "" when that ends.
  using OnFault = std::function<void(std::string reason)>;

  // `reserve` is the fraction of the limit on open files that connections must leave free. Throws
  // kUnavailable if it cannot listen.
  Listener(const Address& address, double reserve);
  ~Listener();

  int port() const { return port_; }

  void Start(Take take, OnFault on_fault = {});

 private:
  void Bind(sockaddr_storage address, socklen_t size);
  void Run(const std::stop_token& stop, const Take& take, const OnFault& on_fault) const;

  std::vector<int> sockets_;
  int port_;
  double reserve_;
  std::jthread thread_;
};

// Raises the limit on open files as far as the system allows.
void RaiseFileLimit();

}  // namespace gingham
