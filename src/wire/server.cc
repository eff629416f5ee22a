#include "wire/server.h"

#include <grpc/health/v1/health.pb.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>

#include "wire/types.h"

namespace past {
namespace {

void EnableStandardServices() {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::health::v1::HealthCheckRequest::descriptor();  // Or the linker would leave the proto out.
  });
}

}  // namespace

RpcServer::RpcServer() = default;

RpcServer::~RpcServer() { Stop(Duration::zero()); }

StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& listen,
                                                      const std::vector<grpc::Service*>& services) {
  if (!listen.empty()) EnableStandardServices();
  grpc::ServerBuilder builder;
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);  // Or a second server would share the port in silence.
  for (grpc::Service* service : services) builder.RegisterService(service);
  int port = 0;
  if (!listen.empty()) builder.AddListeningPort(listen, grpc::InsecureServerCredentials(), &port);

  std::unique_ptr<RpcServer> server(new RpcServer);
  server->server_ = builder.BuildAndStart();
  if (!server->server_) {
    return Error(StatusCode::kFailedPrecondition,
                 "cannot listen on {}; the port may be taken, or the host may not be this machine", listen);
  }
  if (port != 0) server->address_ = fmt::format("{}:{}", listen.substr(0, listen.rfind(':')), port);
  return server;
}

void RpcServer::Stop(Duration grace) {
  if (server_) server_->Shutdown(std::chrono::system_clock::now() + grace);
}

std::shared_ptr<grpc::Channel> RpcServer::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return server_->InProcessChannel(arguments);
}

StopSignal StopOf(grpc::ServerContext& call, const Clock& clock, Duration timeout) {
  constexpr Duration kNever = std::chrono::years(10);
  const auto left = std::chrono::duration_cast<Duration>(call.deadline() - std::chrono::system_clock::now());
  timeout = std::max(Duration::zero(), std::min(timeout, left));
  return {clock, timeout >= kNever ? Instant::max() : clock.Now() + timeout, [&call] { return call.IsCancelled(); }};
}

}  // namespace past
