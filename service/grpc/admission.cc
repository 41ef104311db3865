#include "service/grpc/admission.h"

#include <google/protobuf/descriptor.h>
#include <grpc/grpc_security.h>
#include <grpcpp/server_context.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <span>

#include "core/base/error.h"
#include "storage/files.h"

namespace gingham {
namespace {

constexpr size_t kMostReflectionStreams = 32;

bool IsReflection(std::string_view path) { return path.starts_with("/grpc.reflection."); }

std::string_view TextOf(const grpc_slice& slice) {
  return {reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(slice)), GRPC_SLICE_LENGTH(slice)};
}

void Observe(const CallObserver& observer, std::string_view path) {
  std::string name(path.substr(std::min<size_t>(1, path.size())));
  std::ranges::replace(name, '/', '.');
  const auto* method = google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(name);
  if (observer && method != nullptr) observer(method->name(), "UNAUTHENTICATED", {});
}

void CheckHeaders(void* state, grpc_auth_context* /*context*/, const grpc_metadata* headers,
                  size_t count, grpc_process_auth_metadata_done_cb done, void* call) {
  const auto& options = *static_cast<const ServerOptions*>(state);
  const auto header = [&](std::string_view name) {
    for (const grpc_metadata& each : std::span(headers, count)) {
      if (TextOf(each.key) == name) return TextOf(each.value);
    }
    return std::string_view();
  };
  const std::string_view path = header(":path");
  const std::string_view encoding = header("grpc-encoding");
  const bool open = (IsReflection(path) || path.starts_with("/grpc.health.")) &&
                    (encoding.empty() || encoding == "identity");
  try {
    if (!open) options.access.tokens.Require(Role::kList, header("authorization"));
  } catch (const Error& error) {
    Observe(options.observer, path);
    done(call, nullptr, 0, nullptr, 0, GRPC_STATUS_UNAUTHENTICATED, error.what());
    return;
  }
  done(call, nullptr, 0, nullptr, 0, GRPC_STATUS_OK, nullptr);
}

grpc_server_credentials* NewCoreCredentials(const TlsFiles& tls) {
  if (!tls.enabled()) return grpc_insecure_server_credentials_create();
  const std::string key = ReadFile(tls.key);
  const std::string chain = ReadFile(tls.certificate);
  const bool mutual = !tls.client_ca.empty();
  grpc_ssl_pem_key_cert_pair pair = {key.c_str(), chain.c_str()};
  return grpc_ssl_server_credentials_create_ex(
      mutual ? ReadFile(tls.client_ca).c_str() : nullptr, &pair, 1,
      mutual ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
             : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE,
      nullptr);
}

// gRPC's C++ credentials run a check of headers only with TLS. This class calls gRPC's C core,
// which also runs it on plaintext connections.
class Credentials final : public grpc::ServerCredentials {
 public:
  explicit Credentials(const ServerOptions& options)
      : core_(NewCoreCredentials(options.access.tls)) {
    if (!options.access.tokens.required()) return;
    grpc_server_credentials_set_auth_metadata_processor(
        core_, {CheckHeaders, nullptr, const_cast<ServerOptions*>(&options)});
  }
  ~Credentials() override { grpc_server_credentials_release(core_); }

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {
    Fail(ErrorCode::kInternal, "these credentials have their own check of headers");
  }

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), core_);
  }

  grpc_server_credentials* core_;
};

class ReflectionLimit final : public grpc::experimental::ServerInterceptorFactoryInterface {
 public:
  grpc::experimental::Interceptor* CreateServerInterceptor(
      grpc::experimental::ServerRpcInfo* info) override {
    if (info->method() == nullptr || !IsReflection(info->method())) return nullptr;
    return new Stream(*this, info->server_context());
  }

 private:
  // Tracks a stream from its first headers until it sends its status. Only in that period is its
  // context sure to be valid for TryCancel.
  class Stream final : public grpc::experimental::Interceptor {
   public:
    Stream(ReflectionLimit& limit, grpc::ServerContextBase* context)
        : limit_(limit), context_(context) {}
    ~Stream() override { limit_.Remove(context_); }

    void Intercept(grpc::experimental::InterceptorBatchMethods* batch) override {
      using Point = grpc::experimental::InterceptionHookPoints;
      if (batch->QueryInterceptionHookPoint(Point::POST_RECV_INITIAL_METADATA))
        limit_.Add(context_);
      if (batch->QueryInterceptionHookPoint(Point::PRE_SEND_STATUS)) limit_.Remove(context_);
      batch->Proceed();
    }

   private:
    ReflectionLimit& limit_;
    grpc::ServerContextBase* context_;
  };

  void Add(grpc::ServerContextBase* context) {
    const std::lock_guard lock(mutex_);
    open_.push_back(context);
    if (open_.size() <= kMostReflectionStreams) return;
    open_.front()->TryCancel();
    open_.pop_front();
  }

  void Remove(grpc::ServerContextBase* context) {
    const std::lock_guard lock(mutex_);
    std::erase(open_, context);
  }

  std::mutex mutex_;
  std::deque<grpc::ServerContextBase*> open_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> MakeCredentials(const ServerOptions& options) {
  return std::make_shared<Credentials>(options);
}

std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> MakeReflectionLimit() {
  return std::make_unique<ReflectionLimit>();
}

}  // namespace gingham
