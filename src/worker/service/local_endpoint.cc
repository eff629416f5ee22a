#include "worker/service/local_endpoint.h"

#include "base/mutex.h"
#include "wire/rpc_status.h"

namespace past::worker {
namespace {

class LocalEndpoint final : public api::Endpoint {
 public:
  LocalEndpoint(Executor& executor, wire::Caller caller, const Clock& clock)
      : executor_(executor), caller_(std::move(caller)), clock_(clock) {}

  Status Call(const api::Operation& operation, const api::Exchange& exchange) override {
    const bool has_deadline = exchange.timeout && *exchange.timeout < std::chrono::years(10);
    StopSignal stop(clock_, has_deadline ? clock_.Now() + *exchange.timeout : Instant::max(), {});
    const std::stop_callback on_cancel(exchange.cancel, [&] { stop.Raise(); });
    const std::stop_callback on_cancel_all(CancellationToken(), [&] {
      stop.Raise();
      if (exchange.on_end) exchange.on_end();
    });
    const auto read = [&](wire::Message& request) -> StatusOr<bool> {
      const wire::Message* next = exchange.next_request();
      if (next) request.CopyFrom(*next);
      return next != nullptr;
    };
    Status taken;
    const auto write = [&](wire::Message& response, bool /*last*/) {
      if (taken.ok()) taken = exchange.take(response);
      if (taken.ok()) return OkStatus();
      stop.Raise();
      return Error(StatusCode::kCancelled, "the client has gone");
    };
    // The first declaration of a method is the one that its handler was written for.
    const Status status =
        executor_.Execute(*api::FindOperation(operation.rpc), caller_, exchange.request, {read, write}, stop);
    if (!taken.ok() || status.ok()) return taken;
    return wire::FromFailure(wire::ToFailure(status));  // With its text as printable as it would be from a server.
  }

  void CancelAll() override {
    MutexLock lock(mutex_);
    const std::stop_source current = std::exchange(cancellation_, std::stop_source());
    lock.Unlock();
    current.request_stop();
  }

  std::string_view remedy() const override { return {}; }

 private:
  std::stop_token CancellationToken() {
    const MutexLock lock(mutex_);
    return cancellation_.get_token();
  }

  Executor& executor_;
  const wire::Caller caller_;
  const Clock& clock_;
  Mutex mutex_;
  std::stop_source cancellation_ ABSL_GUARDED_BY(mutex_);  // Of the calls that are under way.
};

}  // namespace

std::unique_ptr<api::Endpoint> MakeLocalEndpoint(Executor& executor, wire::Caller caller, const Clock& clock) {
  return std::make_unique<LocalEndpoint>(executor, std::move(caller), clock);
}

}  // namespace past::worker
