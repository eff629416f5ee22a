// Finding damaged blocks, and replacing them from good copies.
#pragma once

#include "base/thread.h"
#include "worker/membership/member.h"
#include "worker/repair/scrub_options.h"

namespace past::worker {

// It repairs by itself the damage that a read, a merge or its own slow scrub finds. Any number of threads may share it.
class Repairer {
 public:
  Repairer(Member& member, ScrubOptions scrub);

  // Has the edges of each damaged block sent again, by another owner or from the other layout, and only then rewrites
  // the segment without it. With `thorough` it looks at every segment, and not only at those where damage was met. It
  // adds what it has repaired to `repaired`.
  Status Repair(const std::string& graph, bool thorough, const StopSignal& stop, peer::Findings* repaired = nullptr);

  // Passes on the outcome of reading a graph. If that met damage, it repairs it, and gives the code `again`, which
  // tells the caller to retry. If no copy is sound, the reason is kUnrecoverable.
  Status After(const std::string& graph, Status outcome, StatusCode again, const StopSignal& stop);

  // Ends its work in the background, once the member is stopping.
  void Stop() {
    scrubber_.Stop();
    repairer_.Stop();
  }

 private:
  Status Refill(const GraphEpoch& graph, Layout layout, std::span<const graphstore::BlockInfo> blocks,
                const StopSignal& stop);
  Duration Scrub() const;
  Duration RepairSuspects();

  Member& member_;
  const ScrubOptions scrub_;
  Mutex mutex_;                  // Guards no data. Repairs run one at a time.
  uint64_t repaired_reads_ = 0;  // Database::damaged_reads, when no suspect was last left. Only repairer_ uses it.
  PeriodicTask scrubber_;
  PeriodicTask repairer_;
};

// The other end of a refill. See Resend in peer.proto.
Status Resend(Member& member, const GraphEpoch& graph, const peer::ResendRequest& request, const StopSignal& stop);

}  // namespace past::worker
