#include "wire/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>

#include "wire/call_queue.h"
#include "wire/health.h"
#include "wire/tls.h"
#include "wire/types.h"
#include "wire/upload_limit.h"

namespace past::wire {

RpcServer::RpcServer() = default;

RpcServer::~RpcServer() { Stop(Duration::zero()); }

StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& listen,
                                                      const std::vector<grpc::Service*>& services,
                                                      const TlsFiles& tls) {
  if (!listen.empty()) grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  std::unique_ptr<RpcServer> server(new RpcServer);
  server->health_ = std::make_unique<HealthService>(/*limit_uploads=*/tls.enabled());
  grpc::ServerBuilder builder;
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);  // Or a second server would share the port in silence.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, kKeepaliveMs / 2);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);  // After a pause, the pings come all at once.
  if (tls.enabled()) {  // Health and reflection are then the only services that read a request without a token.
    std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> interceptors;
    interceptors.push_back(LimitUploadsToReflection());
    builder.experimental().SetInterceptorCreators(std::move(interceptors));
  }
  builder.RegisterService(server->health_.get());
  QueueTaker* taker = nullptr;
  for (grpc::Service* service : services) {
    builder.RegisterService(service);
    if (!taker) taker = dynamic_cast<QueueTaker*>(service);
  }
  // With a queue, gRPC's own threads leave the sockets alone; a server that has none should never watch them.
  if (taker || listen.empty()) server->queue_ = builder.AddCompletionQueue();
  int port = 0;
  if (!listen.empty()) builder.AddListeningPort(listen, ServerCredentialsFor(tls), &port);

  server->server_ = builder.BuildAndStart();
  if (!server->server_) {
    return Error(StatusCode::kFailedPrecondition,
                 "cannot listen on {}; the port may be taken, or the host may not be this machine", listen);
  }
  if (taker) {
    server->taker_ = Thread([taker, self = server.get()] {
      taker->TakeCalls(*self->queue_, std::bind_front(&RpcServer::UnlessStopping, self));
    });
  }
  if (port != 0) server->address_ = fmt::format("{}:{}", listen.substr(0, listen.rfind(':')), port);
  return server;
}

bool RpcServer::UnlessStopping(const std::function<void()>& work) {
  const MutexLock lock(mutex_);
  if (!stopping_) work();
  return !stopping_;
}

void RpcServer::Stop(Duration grace) {
  UnlessStopping([this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { stopping_ = true; });
  health_->Stop();
  if (server_) server_->Shutdown(std::chrono::system_clock::now() + grace);
  taker_ = {};
  if (!queue_) return;
  queue_->Shutdown();
  while (SleepForEvent(*queue_).tag != nullptr) {
  }
}

std::shared_ptr<grpc::Channel> RpcServer::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return server_->InProcessChannel(arguments);
}

Instant DeadlineOf(const grpc::ServerContext& call, const Clock& clock, Duration timeout) {
  constexpr Duration kNever = std::chrono::years(10);
  const auto left = std::chrono::duration_cast<Duration>(call.deadline() - std::chrono::system_clock::now());
  timeout = std::max(Duration::zero(), std::min(timeout, left));
  return timeout >= kNever ? Instant::max() : clock.Now() + timeout;
}

StopSignal StopOf(grpc::ServerContext& call, const Clock& clock) {
  return {clock, DeadlineOf(call, clock, Duration::max()), [&call] { return call.IsCancelled(); }};
}

}  // namespace past::wire
