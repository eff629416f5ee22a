#include "worker/membership/coordinator_link.h"

#include <grpcpp/channel.h>

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kHeartbeatTimeout{1500};
constexpr std::chrono::milliseconds kRecoveryTimeout{15'000};

}  // namespace

CoordinatorLink::CoordinatorLink(const std::vector<std::string>& addresses, wire::Dialer dialer)
    : dialer_(std::move(dialer)) {
  for (const std::string& address : addresses) TurnOf(address);
}

size_t CoordinatorLink::TurnOf(const std::string& address) {
  const std::scoped_lock lock(mutex_);
  const auto turn =
      static_cast<size_t>(std::ranges::find(endpoints_, address, &Endpoint::address) - endpoints_.begin());
  if (turn == endpoints_.size()) endpoints_.push_back({.address = address});
  return turn;
}

CoordinatorLink::Endpoint& CoordinatorLink::At(size_t turn) {
  const std::scoped_lock lock(mutex_);
  Endpoint& endpoint = endpoints_[turn];
  if (!endpoint.stub) endpoint.stub = peer::CoordinatorService::NewStub(dialer_(endpoint.address));
  return endpoint;
}

Status CoordinatorLink::Explain(const grpc::Status& outcome, const std::string& address, const StopSignal& stop) {
  if (outcome.ok()) return OkStatus();
  PAST_RETURN_IF_ERROR(stop.Check());
  switch (outcome.error_code()) {
    case grpc::StatusCode::UNIMPLEMENTED:
      return Error(StatusCode::kFailedPrecondition,
                   "{} is not a coordinator; give --join the address of `past coordinator`", address);
    case grpc::StatusCode::CANCELLED:
      return Error(StatusCode::kUnavailable, "the coordinator at {} does not answer", address);
    case grpc::StatusCode::UNAVAILABLE:
      return Error(StatusCode::kUnavailable, "the coordinator at {}: {}", address, outcome.error_message());
    default:
      return wire::FromGrpc(outcome);
  }
}

Status CoordinatorLink::Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response,
                                  const StopSignal& stop) {
  std::unique_lock lock(mutex_);
  const size_t known = endpoints_.size();
  lock.unlock();
  Status status;
  Status refusal;
  std::optional<size_t> turn_of_refusal;
  size_t turn = turn_;
  for (size_t tried = 0; tried <= known; ++tried) {
    const Instant deadline = SystemClock().Now() + (request.has_recover() ? kRecoveryTimeout : kHeartbeatTimeout);
    response.Clear();
    status = CallAt(turn, &CoordinatorStub::AsyncHeartbeat, request, response, stop,
                    [&] { return SystemClock().Now() > deadline; });
    if (status.ok() && response.leader().empty()) turn_ = turn;
    if (status.ok() && !response.leader().empty()) {
      // What the leader itself has said tells more.
      status = turn_of_refusal == TurnOf(response.leader())
                   ? refusal
                   : Error(StatusCode::kUnavailable, "the coordinator at {} does not lead", At(turn).address);
      turn = TurnOf(response.leader());
    } else if (absl::IsUnavailable(status)) {
      refusal = status;
      turn_of_refusal = turn;
      turn = (turn + 1) % known;
    } else {
      break;
    }
  }
  return status;
}

}  // namespace past::worker
