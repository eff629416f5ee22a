#include "worker/membership/coordinator_client.h"

#include <algorithm>

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kHeartbeatTimeout{1500};
constexpr std::chrono::milliseconds kRecoveryTimeout{15'000};

}  // namespace

CoordinatorClient::CoordinatorClient(const std::vector<std::string>& addresses, wire::Transport& transport)
    : transport_(transport) {
  for (const std::string& address : addresses) IndexOf(address);
}

std::string CoordinatorClient::AddressAt(size_t index) {
  const MutexLock lock(mutex_);
  return addresses_[index];
}

size_t CoordinatorClient::IndexOf(const std::string& address) {
  const MutexLock lock(mutex_);
  const auto index = static_cast<size_t>(std::ranges::find(addresses_, address) - addresses_.begin());
  if (index == addresses_.size()) addresses_.push_back(address);
  return index;
}

Status CoordinatorClient::Call(const wire::Message& request, wire::Message& response, const StopSignal& stop) {
  const size_t index = leader_;
  return CallAt(index, request, response, stop, [&] { return leader_ != index; });
}

Status CoordinatorClient::CallAt(size_t index, const wire::Message& request, wire::Message& response,
                                 const StopSignal& stop, const std::function<bool()>& give_up) {
  const std::string address = AddressAt(index);
  Status status =
      transport_.Call(address, request, response, Duration::max(), [&] { return !stop.Check().ok() || give_up(); });
  if (status.ok()) return status;
  PAST_RETURN_IF_ERROR(stop.Check());
  if (absl::IsCancelled(status))
    return Error(StatusCode::kUnavailable, "the coordinator at {} does not answer", address);
  return absl::IsUnavailable(status) ? Annotate(status, fmt::format("the coordinator at {}", address)) : status;
}

// OK also if the coordinator does not answer.
Status CoordinatorClient::CheckProtocolAt(size_t index) {
  peer::GetProtocolResponse response;
  const Status status = transport_.Call(AddressAt(index), peer::GetProtocolRequest(), response, kHeartbeatTimeout);
  return status.ok() || absl::IsUnimplemented(status) ? CheckProtocols(kProtocolVersion, response.protocol())
                                                      : OkStatus();
}

Status CoordinatorClient::Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response,
                                    const StopSignal& stop) {
  MutexLock lock(mutex_);
  const size_t known = addresses_.size();
  lock.Unlock();
  Status status;
  Status last_failure;
  std::optional<size_t> last_failed;
  size_t index = leader_;
  for (size_t tried = 0; tried <= known; ++tried) {
    const Instant deadline = DeadlineIn(request.has_recover() ? kRecoveryTimeout : kHeartbeatTimeout);
    response.Clear();
    status = CallAt(index, request, response, stop, [&] { return SystemClock().Now() > deadline; });
    if (status.ok() && response.leader().empty()) leader_ = index;
    if (status.ok() && !response.leader().empty()) {
      // If the leader has just been tried, its own answer tells more than the standby's.
      status = last_failed == IndexOf(response.leader())
                   ? last_failure
                   : Error(StatusCode::kUnavailable, "the coordinator at {} does not lead", AddressAt(index));
      index = IndexOf(response.leader());
    } else if (absl::IsUnavailable(status)) {
      last_failure = status;
      last_failed = index;
      index = (index + 1) % known;
    } else {
      break;
    }
  }
  // A coordinator of another release may give a reason that misleads, since it cannot know what has changed.
  if (absl::IsFailedPrecondition(status)) PAST_RETURN_IF_ERROR(CheckProtocolAt(index));
  if (!absl::IsUnimplemented(status)) return status;
  return Error(StatusCode::kFailedPrecondition,
               "{} is not a coordinator; give --join the address of `past coordinator`", AddressAt(index));
}

}  // namespace past::worker
