#include "worker/membership/read_fence.h"

#include "base/fault_points.h"
#include "base/thread.h"
#include "past/cluster/v1/peer.pb.h"
#include "wire/fanout.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kLongestWait{2};
constexpr std::chrono::milliseconds kAskingTimeout{500};
constexpr std::chrono::milliseconds kBetweenAskings{50};

}  // namespace

Status ReadFence::AskOthers(const Epoch& epoch) {
  std::set<WorkerId> others = epoch.state->Live();
  others.erase(epoch.me);
  const StopSignal brief(kAskingTimeout);
  wire::Fanout<peer::IdentifyResponse> calls(transport_, *epoch.state, nullptr, brief);
  PAST_RETURN_IF_ERROR(
      calls.CallEach(others, peer::IdentifyRequest(), [&](WorkerId) { return epochs_.HasReadLease(); }));
  for (const auto& call : calls.calls()) {
    const uint64_t theirs = call.response.epoch();
    if (call.response.identity() != epoch.state->workers.at(call.worker).identity || theirs == 0 ||
        theirs > epoch.state->epoch)
      return Error(StatusCode::kUnavailable, "worker {} has no lease, or a later state", NameOf(call.worker));
  }
  return OkStatus();
}

Status ReadFence::Pass(const StopSignal& stop) {
  if (epochs_.HasReadLease() || SkipsPrecaution("read-fence")) return OkStatus();
  const uint64_t arrival = ++arrivals_;
  for (const Instant deadline = DeadlineIn(kLongestWait);; Sleep(kBetweenAskings)) {
    PAST_RETURN_IF_ERROR(epochs_.Current(stop).status());
    const MutexLock lock(asking_mutex_, stop);
    if (!lock) return stop.Check();
    if (cleared_ >= arrival || epochs_.HasReadLease()) return OkStatus();
    if (SystemClock().Now() >= deadline) break;
    const uint64_t arrived = arrivals_;
    if (AskOthers(*epochs_.latest()).ok()) {
      cleared_ = arrived;
      return OkStatus();
    }
    PAST_RETURN_IF_ERROR(stop.Check());
  }
  return Error(StatusCode::kUnavailable, "this worker is out of touch with the coordinator, and with another worker");
}

}  // namespace past::worker
