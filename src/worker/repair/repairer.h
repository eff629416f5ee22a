// Finding damaged blocks, and replacing them from good copies.
#pragma once

#include <mutex>
#include <thread>

#include "worker/membership/membership.h"
#include "worker/repair/scrub_options.h"

namespace past::worker {

// It heals by itself whatever a read, a merge or its own slow scrub meets. Any number of threads may share it.
class Repairer {
 public:
  Repairer(Membership& member, ScrubOptions scrub);

  // Has the edges of each damaged block sent again, by another owner or from the other layout, and only then rewrites
  // the segment without it. With `thorough` it looks at every segment, and not only at those where damage was met. It
  // adds what it has mended to `mended`.
  Status Repair(const std::string& graph, bool thorough, const StopSignal& stop, peer::Findings* mended = nullptr);

  // For the outcome of reading a graph. If that met damage which can be mended, it is then `again`: try once more.
  Status After(const std::string& graph, Status outcome, StatusCode again, const StopSignal& stop);

 private:
  Status Refill(const GraphEpoch& graph, Layout layout, std::span<const graphstore::BlockInfo> blocks,
                const StopSignal& stop);
  void Scrub(const std::stop_token& stop) const;
  void Watch(const std::stop_token& stop);

  Membership& member_;
  const ScrubOptions scrub_;
  std::timed_mutex mutex_;  // Held while it heals.
  std::jthread scrubber_;
  std::jthread watcher_;
};

// The other end of a refill. See Resend in peer.proto.
Status Resend(Membership& member, const GraphEpoch& graph, const peer::ResendRequest& request, const StopSignal& stop);

}  // namespace past::worker
