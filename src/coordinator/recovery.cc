#include "coordinator/recovery.h"

#include <fmt/ranges.h>

#include "wire/cluster_state.h"

namespace past::coordinator {
namespace {

constexpr std::chrono::seconds kRecallTimeout{3};

}  // namespace

StatusOr<ClusterState> RecallState(ClusterState known, wire::Transport& transport) {
  while (true) {
    const ClusterState asked = known;
    const StopSignal stop(kRecallTimeout);
    wire::Fanout<peer::RecallResponse> calls(transport, asked, nullptr, stop);
    peer::RecallRequest request;
    for (const auto& [id, worker] : asked.workers) calls.Start(id, request);
    calls.Wait().IgnoreError();

    std::vector<std::string> silent;
    for (const auto& call : calls.calls()) {
      StatusOr<ClusterState> theirs = wire::FromWire(call.response.state());
      const bool answered = call.status.ok() && theirs.ok() && theirs->id == asked.id &&
                            call.response.identity() == asked.workers.at(call.worker).identity;
      if (!answered) silent.push_back(NameOf(call.worker));
      if (answered && theirs->Follows(known.version())) known = *std::move(theirs);
    }
    if (known.epoch > asked.epoch) continue;
    if (silent.size() <= 1) return known;
    return Error(StatusCode::kUnavailable, "workers {} do not answer, and may know a later state; start them",
                 fmt::join(silent, ", "));
  }
}

}  // namespace past::coordinator
