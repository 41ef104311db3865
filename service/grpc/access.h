#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace gingham {

// What a call needs. Every token may list items, and an "app" token may also record events. A token
// of any other role may do everything up to that role.
enum class Role : uint8_t { kList, kRead, kRecord, kWrite, kAdmin };

// Whether it is all visible ASCII. gRPC ends the process if it is given anything else to send.
bool CanBeToken(std::string_view text);

// Bearer tokens and their roles. Only digests are kept, and no message ever quotes a token.
class Tokens {
 public:
  // Lets everyone do everything.
  Tokens() = default;

  // Reads lines of "ROLE TOKEN", with blank lines and # comments between. Throws if there are none.
  static Tokens Load(const std::filesystem::path& path);

  bool required() const { return !grants_.empty(); }

  // Checks the value of an Authorization header, which may be empty. Throws kUnauthenticated or
  // kPermissionDenied.
  void Require(Role role, std::string_view authorization) const;

 private:
  struct Grant {
    std::array<unsigned char, 32> digest;
    size_t name;  // Of its role, by place.
  };

  std::vector<Grant> grants_;
};

// Paths of PEM files. With no certificate there is no TLS.
struct TlsFiles {
  std::filesystem::path certificate;
  std::filesystem::path key;
  std::filesystem::path client_ca;  // If set, clients must show a certificate that it signed.

  bool enabled() const { return !certificate.empty(); }
};

// How a server is guarded, on all of its ports.
struct Access {
  TlsFiles tls;
  Tokens tokens;
  bool insecure = false;  // Allows listening beyond loopback with no authentication.
};

struct Address {
  std::string host;  // Without the brackets of an IPv6 address.
  int port = 0;      // 0 takes any free port.

  bool IsLoopback() const;
  std::string ToString() const;
};

// Takes HOST:PORT. Throws kInvalidArgument.
Address ParseAddress(std::string_view text);

// Throws kInvalidArgument if `address` is beyond loopback with no authentication, unless
// `access.insecure` is set. Also throws if the TLS files are incomplete or do not belong together.
void CheckAccess(const Access& access, const Address& address);

}  // namespace gingham
