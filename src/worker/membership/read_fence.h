// Keeps a worker that has been dropped early, and does not know it, from answering a read.
//
// The coordinator may drop a worker once its read lease has ended, long before the rest of its lease has; see
// coordinator/registry.h. A worker without a read lease cannot tell that from a coordinator that is being replaced, so
// it asks all the other live workers. If each has a lease and no later state, then nothing has been acknowledged
// without this worker: a write would have reached another owner of its partitions, and a change of the state would have
// reached every worker that has a lease.
#pragma once

#include "wire/transport.h"
#include "worker/membership/epoch_tracker.h"

namespace past::worker {

// Any number of threads may share it. Those that pass at the same time share their calls.
class ReadFence {
 public:
  ReadFence(EpochTracker& epochs, wire::Transport& transport) : epochs_(epochs), transport_(transport) {}

  // After OK, the worker's latest epoch has all that was acknowledged before the call.
  // UNAVAILABLE if that cannot be established within two seconds.
  Status Pass(const StopSignal& stop);

 private:
  Status AskOthers(const Epoch& epoch);

  EpochTracker& epochs_;
  wire::Transport& transport_;
  Mutex asking_mutex_;  // Held while the others are asked.
  std::atomic<uint64_t> arrivals_ = 0;
  uint64_t cleared_ ABSL_GUARDED_BY(asking_mutex_) = 0;  // So many had arrived before the last asking that succeeded.
};

}  // namespace past::worker
