#include "client/watchdog.h"

#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/client_unary_call.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include "grpc/health/v1/health.pb.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kAskEvery{500};

}  // namespace

Watchdog::Watchdog(std::shared_ptr<grpc::Channel> channel, Duration patience, bool shun)
    : channel_(std::move(channel)), patience_(patience), shun_(shun) {}

void Watchdog::Add(grpc::ClientContext* call) {
  const MutexLock lock(mutex_);
  if (!std::exchange(started_, true)) task_.Start(kAskEvery, std::bind_front(&Watchdog::Probe, this));
  calls_.insert(call);
  if (silent_ && shun_) call->TryCancel();
}

void Watchdog::Remove(grpc::ClientContext* call) {
  const MutexLock lock(mutex_);
  calls_.erase(call);
}

void Watchdog::CancelAll() {
  const MutexLock lock(mutex_);
  for (grpc::ClientContext* call : calls_) call->TryCancel();
}

bool Watchdog::IsSilent(Duration patience, const std::stop_token& stop) const {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + patience);
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  grpc::health::v1::HealthCheckResponse response;
  const grpc::internal::RpcMethod check("/grpc.health.v1.Health/Check", grpc::internal::RpcMethod::NORMAL_RPC);
  return grpc::internal::BlockingUnaryCall(channel_.get(), check, &context, grpc::health::v1::HealthCheckRequest(),
                                           &response)
             .error_code() == grpc::StatusCode::DEADLINE_EXCEEDED;
}

Duration Watchdog::Probe() {
  MutexLock lock(mutex_);
  if (calls_.empty() && !silent_) return kAskEvery;
  lock.Unlock();
  const bool silent = IsSilent(patience_, task_.stop_token());
  lock.Lock();
  silent_ = silent;
  lock.Unlock();
  if (silent) CancelAll();
  return kAskEvery;
}

}  // namespace past
