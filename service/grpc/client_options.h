#pragma once

#include <filesystem>

#include "service/grpc/access.h"

namespace gingham {

inline constexpr int kDefaultPort = 7450;

struct ClientOptions {
  Address server = {"127.0.0.1", kDefaultPort};
  // TLS is on if this is true or any of the PEM files is given.
  bool tls = false;
  std::filesystem::path ca;  // Empty trusts the system's authorities.
  std::filesystem::path certificate;
  std::filesystem::path key;
  std::filesystem::path token_file;  // Holds the token alone.
};

}  // namespace gingham
