#include "worker/service/desk.h"

#include <spdlog/spdlog.h>

#include "base/request_id.h"

namespace past::worker {

std::string_view CallOf(const google::protobuf::Message& request) {
  const std::string_view name = request.GetDescriptor()->name();
  return name.substr(0, name.size() - std::string_view("Request").size());
}

Status Desk::Serve(const wire::Caller& caller, const google::protobuf::Message& request, const Permission& need,
                   Kind kind, const StopSignal& stop, const Work& work) {
  const RequestScope scope(NewRequestId());
  const std::string_view call = CallOf(request);
  const auto serve = [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const Principal principal, guard.Admit(caller, need, call, &request));
    if (kind == Kind::kBrief) return work(principal, stop);
    PAST_ASSIGN_OR_RETURN(const ConcurrencyLimiter::Permit pass,
                          (kind == Kind::kStream ? streams : queries).Enter(caller.address));
    if (kind == Kind::kStream) return work(principal, stop);
    return running_.Run({.call = call, .graph = need.graph, .who = principal.name, .client = caller.address}, stop,
                        [&](const StopSignal& own) { return work(principal, own); });
  };
  Status status = serve();
  metrics.CountCall(call, status.code());
  // Other messages may quote a key, which is for the audit log alone.
  if (absl::IsInternal(status) || absl::IsDataLoss(status)) {
    spdlog::error("{} failed: {}", call, MessageOf(status));
  } else if (spdlog::should_log(spdlog::level::debug)) {
    spdlog::debug("{} from {}: {}", call, caller.address, absl::StatusCodeToString(status.code()));
  }
  return status;
}

Status Desk::Authenticate(const wire::Caller& caller, std::string_view call) {
  if (guard.Recognizes(caller)) return OkStatus();
  const RequestScope scope(NewRequestId());
  // A worker without a lease may not know a new token, so other calls are UNAVAILABLE there, and go to another.
  const Permission need{.without_lease = call == "GetClusterStatus" || call == "RecoverCluster"};
  Status status = guard.Admit(caller, need, call).status();
  if (status.ok()) return status;
  metrics.CountCall(call, status.code());
  spdlog::debug("{} from {}: {}", call, caller.address, absl::StatusCodeToString(status.code()));
  return status;
}

StatusOr<ConcurrencyLimiter::Permit> Desk::Open(const wire::Caller& caller, std::string_view call) {
  const RequestScope scope(NewRequestId());
  const Status admitted = guard.Admit(caller, {}, call).status();
  StatusOr<ConcurrencyLimiter::Permit> pass = admitted.ok() ? streams.Enter(caller.address) : admitted;
  if (!pass.ok()) metrics.CountCall(call, pass.status().code());
  return pass;
}

}  // namespace past::worker
