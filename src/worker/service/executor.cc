#include "worker/service/executor.h"

#include <spdlog/spdlog.h>

#include "base/request_id.h"
#include "wire/types.h"

namespace past::worker {

Status Executor::Execute(const api::Operation& operation, const wire::Caller& caller, const wire::Message* request,
                         const MessageStream& stream, const StopSignal& stop) {
  const std::unique_ptr<wire::Message> response = operation.NewResponseMessage();
  ConcurrencyLimiter::Permit open_stream;
  std::unique_ptr<wire::Message> first;
  if (operation.streams_requests) {
    PAST_ASSIGN_OR_RETURN(open_stream, OpenStream(caller, operation.rpc));
    first = operation.NewRequestMessage();
    request = first.get();
    // The messages of Ingest may be for different graphs, so its handler admits each.
    if (operation.admission == api::Admission::kStream) {
      return handlers_.at(operation.rpc)({operation, caller, Principal(), stop, stream, *first, nullptr,
                                          api::Parameters(/*with_flags=*/false), *response});
    }
    PAST_ASSIGN_OR_RETURN(const bool has_first, stream.read(*first));
    if (!has_first) return Invalid("send at least one message");
  }
  const RequestScope scope(NewRequestId());
  bool has_sent = false;
  const MessageStream watched{.read = stream.read, .write = [&](wire::Message& part, bool last) {
                                has_sent = true;
                                return stream.write(part, last);
                              }};
  const Status status = Admit(operation, caller, *request, watched, stop, *response);
  Count(operation.rpc, caller, status);
  PAST_RETURN_IF_ERROR(status);
  // An answer has at least one message. A handler that has sent all of its answer itself leaves the response empty.
  const bool has_last = !has_sent || response->ByteSizeLong() > 0;
  return has_last ? stream.write(*response, /*last=*/true) : OkStatus();
}

Status Executor::Admit(const api::Operation& operation, const wire::Caller& caller, const wire::Message& request,
                       const MessageStream& stream, const StopSignal& stop, wire::Message& response) {
  const std::shared_ptr<void> decoded = operation.new_request();
  api::Parameters parameters(/*with_flags=*/false);
  operation.Declare(parameters, decoded.get());
  const Status well_formed = wire::ReadFields(parameters.fields, request);  // Only told to a caller that has the right.

  Permission permission{.right = operation.right, .without_lease = operation.without_lease};
  if (!operation.cluster_wide) permission.graph = wire::GraphName(parameters.scope.graph);
  if (operation.needs_admin && operation.needs_admin(decoded.get())) permission.right = Right::kAdmin;
  std::unique_ptr<wire::Message> without_rows;
  if (operation.has(api::kBulky)) wire::WriteFields(parameters.fields, *(without_rows = operation.NewRequestMessage()));
  PAST_ASSIGN_OR_RETURN(const Principal principal, authorizer_.Admit(caller, permission, operation.rpc,
                                                                     without_rows ? without_rows.get() : &request));
  PAST_RETURN_IF_ERROR(well_formed);
  // A rule is about edges to come, and its alerts are limited when they are read.
  if (TimeRange* range = parameters.range; range && principal.look_back() != 0 && !operation.has(api::kPost))
    range->begin = std::max(range->begin, std::min(range->end, authorizer_.OldestVisibleTo(principal)));

  const auto handle = [&](const StopSignal& own_stop) {
    return handlers_.at(operation.rpc)(
        {operation, caller, principal, own_stop, stream, request, decoded.get(), parameters, response});
  };
  if (operation.admission == api::Admission::kNone) return handle(stop);
  const bool is_query = operation.admission == api::Admission::kQuery;
  PAST_ASSIGN_OR_RETURN(const ConcurrencyLimiter::Permit permit,
                        (is_query ? queries_ : streams_).Enter(caller.address));
  if (!is_query) return handle(stop);
  return running_.Run(
      {.call = operation.rpc, .graph = permission.graph, .who = principal.name, .client = caller.address}, stop,
      std::ref(handle));
}

void Executor::Count(std::string_view call, const wire::Caller& caller, const Status& status) const {
  metrics_.CountCall(call, status.code());
  // Other messages may quote a key, which is for the audit log alone.
  if (absl::IsInternal(status) || absl::IsDataLoss(status)) {
    spdlog::error("{} failed: {}", call, MessageOf(status));
  } else if (spdlog::should_log(spdlog::level::debug)) {
    spdlog::debug("{} from {}: {}", call, caller.address, absl::StatusCodeToString(status.code()));
  }
}

Status Executor::Authenticate(const api::Operation& operation, const wire::Caller& caller) {
  if (authorizer_.Recognizes(caller)) return OkStatus();
  const RequestScope scope(NewRequestId());
  // A worker without a lease may not know a new token, so most calls are UNAVAILABLE there, and go to another.
  Status status = authorizer_.Admit(caller, {.without_lease = operation.without_lease}, operation.rpc).status();
  if (!status.ok()) Count(operation.rpc, caller, status);
  return status;
}

StatusOr<ConcurrencyLimiter::Permit> Executor::OpenStream(const wire::Caller& caller, std::string_view call) {
  const RequestScope scope(NewRequestId());
  const Status admitted = authorizer_.Admit(caller, {}, call).status();
  StatusOr<ConcurrencyLimiter::Permit> permit = admitted.ok() ? streams_.Enter(caller.address) : admitted;
  if (!permit.ok()) Count(call, caller, permit.status());
  return permit;
}

}  // namespace past::worker
