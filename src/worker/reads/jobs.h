// Running the programs of a query across the workers. See bsp/program.h.
//
// The worker that leads a job sends each of the others one call for each superstep, with all their messages. Each keeps
// the state of its programs, and the job's version of the series if it has one, until the job ends. Steps are numbered,
// so a worker that has restarted or missed one fails the job, which therefore never has a part of an answer.
#pragma once

#include <absl/functional/function_ref.h>

#include "bsp/runner.h"
#include "worker/assets/asset_replicator.h"

namespace past::worker {

// Any number of threads may share it.
class Jobs {
 public:
  Jobs(Member& member, AssetReplicator& assets, query::MemoryBudget& budget)
      : member_(member), assets_(assets), budget_(budget) {}

  // Ends its work in the background, once the member is stopping.
  void Stop() { task_.Stop(); }

  // Calls `job` with so many empty partitions, which the workers that are up take in turn, or with 0 one for each of
  // them. If a worker fails, it calls it again.
  Status Run(const std::string& graph, uint32_t partitions, query::QueryContext& context,
             absl::FunctionRef<Status(bsp::Runner&)> job);

  // For the series that `graph` names. Each worker runs at most `threads` partitions side by side, or with 0 one for
  // each core. The context must outlive the runner. ABORTED if a worker has a later version already.
  StatusOr<std::unique_ptr<bsp::Runner>> Lead(const GraphEpochPtr& graph,
                                              const std::shared_ptr<const traffic::Series>& series, uint32_t threads,
                                              query::QueryContext& context);

  // See peer.proto.
  Status Serve(const GraphEpochPtr& graph, const peer::SuperstepRequest& request, const StopSignal& stop,
               peer::SuperstepResponse& response);

 private:
  static constexpr Duration kTick = std::chrono::seconds(1);

  class Share;
  class Leader;

  struct Followed {
    std::shared_ptr<Share> share;
    WorkerId leader = kNoWorker;
    Instant heard;
  };

  Status Follow(const GraphEpochPtr& graph, const peer::SuperstepRequest& request, const StopSignal& stop);

  // Ends the jobs that have been quiet for a while, unless their leaders still run them.
  void DropAbandoned();

  Member& member_;
  AssetReplicator& assets_;
  query::MemoryBudget& budget_;
  Mutex mutex_;
  std::set<uint64_t> led_ ABSL_GUARDED_BY(mutex_);
  std::map<uint64_t, Followed> followed_ ABSL_GUARDED_BY(mutex_);
  PeriodicTask task_{kTick, [this] {
                       DropAbandoned();
                       return kTick;
                     }};
};

}  // namespace past::worker
