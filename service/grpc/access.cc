#include "service/grpc/access.h"

#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <charconv>
#include <memory>
#include <optional>
#include <sstream>

#include "core/base/error.h"
#include "storage/files.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr std::array<std::string_view, 4> kRoleNames = {"app", "read", "write", "admin"};
// By Role: the place of the least of the last three names that allows it.
constexpr std::array<size_t, 5> kLeastName = {1, 1, 2, 2, 3};
constexpr size_t kShortestToken = 16;

std::array<unsigned char, 32> DigestOf(std::string_view token) {
  std::array<unsigned char, 32> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

void CheckTlsFiles(const TlsFiles& tls) {
  if (tls.certificate.empty() != tls.key.empty() || (!tls.client_ca.empty() && !tls.enabled())) {
    Fail(ErrorCode::kInvalidArgument, "TLS needs both --tls-cert and --tls-key");
  }
  if (!tls.enabled()) return;
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_server_method()),
                                                                  SSL_CTX_free);
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return 0; });
  const auto require = [](int result, const std::filesystem::path& path, std::string_view what) {
    if (result == 1) return;
    ReadFile(path);  // Gives the better message if the file cannot be read at all.
    Fail(ErrorCode::kInvalidArgument, "{} is not {}", path.string(), what);
  };
  require(SSL_CTX_use_certificate_chain_file(context.get(), tls.certificate.c_str()),
          tls.certificate, "a PEM certificate");
  require(SSL_CTX_use_PrivateKey_file(context.get(), tls.key.c_str(), SSL_FILETYPE_PEM) &
              SSL_CTX_check_private_key(context.get()),
          tls.key, "the certificate's unencrypted PEM key");
  if (tls.client_ca.empty()) return;
  require(SSL_CTX_load_verify_file(context.get(), tls.client_ca.c_str()), tls.client_ca,
          "a PEM certificate");
}

}  // namespace

bool CanBeToken(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

Tokens Tokens::Load(const std::filesystem::path& path) {
  Tokens tokens;
  std::istringstream lines(ReadFile(path));
  size_t number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    std::string name;
    std::string token;
    std::string extra;
    std::istringstream(line) >> name >> token >> extra;
    if (name.empty() || name[0] == '#') continue;
    const auto* role = std::ranges::find(kRoleNames, name);
    if (role == kRoleNames.end() || token.size() < kShortestToken || !CanBeToken(token) ||
        (!extra.empty() && extra[0] != '#')) {
      Fail(ErrorCode::kInvalidArgument,
           "line {} of {} must be app, read, write or admin, and then a token of at least {} ASCII "
           "characters",
           number, path.string(), kShortestToken);
    }
    tokens.grants_.push_back({DigestOf(token), static_cast<size_t>(role - kRoleNames.begin())});
  }
  if (!tokens.required()) Fail(ErrorCode::kInvalidArgument, "{} has no tokens", path.string());
  return tokens;
}

void Tokens::Require(Role role, std::string_view authorization) const {
  if (!required()) return;
  constexpr std::string_view kScheme = "bearer ";
  if (ToLower(authorization.substr(0, kScheme.size())) != kScheme) {
    Fail(ErrorCode::kUnauthenticated,
         "this server needs a token, as \"authorization: Bearer TOKEN\" or with --token-file");
  }
  const auto digest = DigestOf(Trim(authorization.substr(kScheme.size())));
  const size_t least = kLeastName[static_cast<size_t>(role)];
  std::optional<size_t> granted;
  bool allowed = false;
  for (const Grant& grant : grants_) {
    if (CRYPTO_memcmp(grant.digest.data(), digest.data(), digest.size()) != 0) continue;
    granted = std::max(granted.value_or(0), grant.name);
    allowed |= grant.name == 0 ? role == Role::kList || role == Role::kRecord : grant.name >= least;
  }
  if (!granted) Fail(ErrorCode::kUnauthenticated, "the token is not known");
  if (!allowed) {
    Fail(ErrorCode::kPermissionDenied, "this call needs the {} role, and the token has {}",
         kRoleNames[least], kRoleNames[*granted]);
  }
}

bool Address::IsLoopback() const {
  in_addr v4{};
  in6_addr v6{};
  if (inet_pton(AF_INET, host.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == 127;
  if (inet_pton(AF_INET6, host.c_str(), &v6) == 1) return IN6_IS_ADDR_LOOPBACK(&v6);
  return ToLower(host) == "localhost";
}

std::string Address::ToString() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

Address ParseAddress(std::string_view text) {
  const size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const std::string_view digits = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (host.empty() || host.find_first_of(bracketed ? "/ " : ":/ ") != std::string_view::npos ||
      error != std::errc() || end != digits.end()) {
    Fail(ErrorCode::kInvalidArgument, "{} is not HOST:PORT, such as 127.0.0.1:7450", Quote(text));
  }
  return {std::string(host), port};
}

void CheckAccess(const Access& access, const Address& address) {
  CheckTlsFiles(access.tls);
  if (address.IsLoopback() || access.insecure || access.tokens.required() ||
      !access.tls.client_ca.empty())
    return;
  Fail(ErrorCode::kInvalidArgument,
       "{} is beyond loopback, where anyone could read and delete ratings; add --tokens-file or "
       "--tls-client-ca, or --insecure to allow it",
       address.ToString());
}

}  // namespace gingham
