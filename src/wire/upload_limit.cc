#include "wire/upload_limit.h"

#include <array>
#include <filesystem>
#include <optional>

#include <grpc/grpc.h>
#include <linux/tcp.h>
#include <netdb.h>

namespace past::wire {
namespace {

namespace experimental = grpc::experimental;

constexpr uint64_t kMostBytes = uint64_t{1} << 20;
constexpr std::chrono::milliseconds kBetweenLooks{5};

// `peer` is as gRPC gives it: ipv4:10.0.0.9:51000, or ipv6:%5B::1%5D:51000.
bool IsConnectedTo(int socket, std::string_view peer) {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (getpeername(socket, address, &size) != 0 || getnameinfo(address, size, host.data(), host.size(), port.data(),
                                                              port.size(), NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return false;
  std::string_view name = host.data();
  name = name.substr(0, name.find('%'));                                     // Less its scope.
  if (name.starts_with("::ffff:")) name.remove_prefix(name.rfind(':') + 1);  // IPv4 on a socket that takes both.
  return peer.ends_with(fmt::format(":{}", port.data())) && peer.find(name) != std::string_view::npos;
}

// gRPC does not tell which socket a call came on.
std::vector<int> SocketsConnectedTo(std::string_view peer) {
  std::vector<int> sockets;
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end; entry != end; entry.increment(error)) {
    const int number = std::stoi(entry->path().filename());
    if (IsConnectedTo(number, peer)) sockets.push_back(number);
  }
  return sockets;
}

uint64_t BytesReceivedOn(const std::vector<int>& sockets) {
  uint64_t bytes = 0;
  for (const int socket : sockets) {
    tcp_info info{};
    socklen_t size = sizeof info;
    if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) == 0) bytes += info.tcpi_bytes_received;
  }
  return bytes;
}

void Watch(const std::stop_token& stop, grpc_call* call, const std::string& peer) {
  if (!Sleep(kBetweenLooks, stop)) return;  // Nearly every call has been read by then.
  const std::vector<int> sockets = SocketsConnectedTo(peer);
  const uint64_t most = BytesReceivedOn(sockets) + kMostBytes;
  while (BytesReceivedOn(sockets) <= most) {
    if (!Sleep(kBetweenLooks, stop)) return;
  }
  grpc_call_cancel_with_status(call, GRPC_STATUS_RESOURCE_EXHAUSTED,
                               "a call of the health or the reflection service may send at most 1 MiB", nullptr);
}

class Limiter final : public experimental::Interceptor {
 public:
  explicit Limiter(grpc::ServerContextBase& call) : call_(call) {}

  void Intercept(experimental::InterceptorBatchMethods* batch) override {
    using Hook = experimental::InterceptionHookPoints;
    if (batch->QueryInterceptionHookPoint(Hook::POST_RECV_INITIAL_METADATA)) limit_.emplace(call_);
    if (batch->QueryInterceptionHookPoint(Hook::PRE_SEND_STATUS)) limit_.reset();  // This object may outlive the call.
    batch->Proceed();
  }

 private:
  grpc::ServerContextBase& call_;
  std::optional<UploadLimit> limit_;
};

class ReflectionLimiters final : public experimental::ServerInterceptorFactoryInterface {
 public:
  experimental::Interceptor* CreateServerInterceptor(experimental::ServerRpcInfo* call) override {
    const bool wanted = std::string_view(call->method()).starts_with("/grpc.reflection.");
    return wanted ? new Limiter(*call->server_context()) : nullptr;
  }
};

}  // namespace

UploadLimit::UploadLimit(grpc::ServerContextBase& call)
    : watcher_([raw = call.c_call(), peer = call.peer()](const std::stop_token& stop) { Watch(stop, raw, peer); }) {}

std::unique_ptr<experimental::ServerInterceptorFactoryInterface> LimitUploadsToReflection() {
  return std::make_unique<ReflectionLimiters>();
}

}  // namespace past::wire
