#include "client/watchdog.h"

#include <grpcpp/grpcpp.h>

#include "base/stop_signal.h"
#include "grpc/health/v1/health.grpc.pb.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kAskEvery{500};

}  // namespace

Watchdog::Watchdog(std::shared_ptr<grpc::Channel> channel, Duration patience, bool shun)
    : channel_(std::move(channel)), patience_(patience), shun_(shun) {}

void Watchdog::Add(grpc::ClientContext* call) {
  const std::scoped_lock lock(mutex_);
  if (!thread_.joinable()) thread_ = std::jthread(std::bind_front(&Watchdog::Run, this));
  calls_.insert(call);
  if (silent_ && shun_) call->TryCancel();
}

void Watchdog::Remove(grpc::ClientContext* call) {
  const std::scoped_lock lock(mutex_);
  calls_.erase(call);
}

void Watchdog::CancelAll() {
  const std::scoped_lock lock(mutex_);
  for (grpc::ClientContext* call : calls_) call->TryCancel();
}

bool Watchdog::IsSilent(Duration patience, const std::stop_token& stop) const {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + patience);
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  grpc::health::v1::HealthCheckResponse response;
  return grpc::health::v1::Health::NewStub(channel_)->Check(&context, {}, &response).error_code() ==
         grpc::StatusCode::DEADLINE_EXCEEDED;
}

void Watchdog::Run(const std::stop_token& stop) {
  while (SleepUnlessStopped(stop, kAskEvery)) {
    std::unique_lock lock(mutex_);
    if (calls_.empty() && !silent_) continue;
    lock.unlock();
    const bool silent = IsSilent(patience_, stop);
    lock.lock();
    silent_ = silent;
    lock.unlock();
    if (silent) CancelAll();
  }
}

}  // namespace past
