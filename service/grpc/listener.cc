#include "service/grpc/listener.h"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/base/error.h"
#include "core/base/sleep.h"

namespace gingham {
namespace {

void SetOption(int fd, int level, int name, int value) {
  ::setsockopt(fd, level, name, &value, sizeof value);
}

in_port_t& PortOf(sockaddr_storage& address) {
  return address.ss_family == AF_INET6 ? reinterpret_cast<sockaddr_in6&>(address).sin6_port
                                       : reinterpret_cast<sockaddr_in&>(address).sin_port;
}

// A new descriptor takes the lowest free number, so its number says how many are in use.
bool LeavesEnough(int fd, double reserve) {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  return fd >= 0 && fd < (1 - reserve) * static_cast<double>(limit.rlim_cur);
}

bool HasRoom(int any_fd, double reserve) {
  const int probe = ::fcntl(any_fd, F_DUPFD_CLOEXEC, 0);
  if (probe >= 0) ::close(probe);
  return LeavesEnough(probe, reserve);
}

}  // namespace

Listener::Listener(const Address& address, double reserve)
    : port_(address.port), reserve_(reserve) {
  // Either wildcard takes both IPv4 and IPv6, if the machine has them.
  const bool anywhere = address.host == "0.0.0.0" || address.host == "::";
  for (const std::string& host :
       {anywhere ? "::" : address.host, std::string(anywhere ? "0.0.0.0" : "")}) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (host.empty() || !sockets_.empty() || ::getaddrinfo(host.c_str(), "0", &hints, &found) != 0)
      continue;
    for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
      sockaddr_storage storage{};
      std::memcpy(&storage, each->ai_addr, each->ai_addrlen);
      Bind(storage, each->ai_addrlen);
    }
    ::freeaddrinfo(found);
  }
  if (sockets_.empty()) {
    Fail(ErrorCode::kUnavailable,
         "cannot listen on {}: the port is in use, or the host is not this machine",
         address.ToString());
  }
}

Listener::~Listener() {
  thread_.request_stop();
  for (const int fd : sockets_) ::shutdown(fd, SHUT_RDWR);  // Which wakes the thread.
  thread_ = {};
  for (const int fd : sockets_) ::close(fd);
}

void Listener::Bind(sockaddr_storage address, socklen_t size) {
  const int fd = ::socket(address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return;
  SetOption(fd, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address.ss_family == AF_INET6) SetOption(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  PortOf(address) = htons(static_cast<uint16_t>(port_));
  auto* raw = reinterpret_cast<sockaddr*>(&address);
  if (::bind(fd, raw, size) != 0 || ::listen(fd, SOMAXCONN) != 0 ||
      ::getsockname(fd, raw, &size) != 0) {
    ::close(fd);
    return;
  }
  port_ = ntohs(PortOf(address));
  sockets_.push_back(fd);
}

void Listener::Start(Take take, OnFault on_fault) {
  thread_ = std::jthread([this, take = std::move(take), on_fault = std::move(on_fault)](
                             const std::stop_token& stop) { Run(stop, take, on_fault); });
}

void Listener::Run(const std::stop_token& stop, const Take& take, const OnFault& on_fault) const {
  constexpr std::chrono::milliseconds kPause(100);
  std::vector<pollfd> polled;
  for (const int fd : sockets_) polled.push_back({fd, POLLIN, 0});
  bool refusing = false;
  const auto set_refusing = [&](bool now) {
    if (now == refusing) return;
    refusing = now;
    if (!on_fault) return;
    on_fault(now ? "too many files are open, so new connections are refused; close some, or raise "
                   "the limit (ulimit -n)"
                 : "");
  };
  while (!stop.stop_requested()) {
    ::poll(polled.data(), polled.size(), refusing ? static_cast<int>(kPause.count()) : -1);
    if (refusing && HasRoom(sockets_[0], reserve_)) set_refusing(false);
    for (const int socket : sockets_) {
      Connection connection{.listener_fd = socket};
      connection.fd = ::accept4(socket, reinterpret_cast<sockaddr*>(&connection.peer),
                                &connection.peer_size, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (LeavesEnough(connection.fd, reserve_)) {
        SetOption(connection.fd, IPPROTO_TCP, TCP_NODELAY, 1);
        take(connection);
      } else if (connection.fd >= 0) {
        ::close(connection.fd);
        set_refusing(true);
      } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        set_refusing(true);
        SleepFor(kPause, stop);
      }
    }
  }
}

void RaiseFileLimit() {
  rlimit limit{};
  if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace gingham
