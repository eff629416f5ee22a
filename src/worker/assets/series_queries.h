// Leading a query on a graph's series, and training its model across the workers.
#pragma once

#include <absl/functional/function_ref.h>

#include "traffic/queries/context.h"
#include "worker/assets/series_updater.h"
#include "worker/reads/jobs.h"

namespace past::worker {

// Any number of threads may share it.
class SeriesQueries {
 public:
  SeriesQueries(Member& member, GraphReaders& readers, AssetReplicator& assets, Jobs& jobs, SeriesUpdater& updater,
                TrafficChanges& changes, query::MemoryBudget& budget)
      : member_(member),
        readers_(readers),
        assets_(assets),
        jobs_(jobs),
        updater_(updater),
        changes_(changes),
        budget_(budget) {}

  // Calls `ask` for the current version of the series. If a worker fails, it calls it again, unless `has_answered` has
  // become true. See Jobs::Lead for `threads`.
  using Ask = absl::FunctionRef<Status(const traffic::TrafficContext&)>;
  Status Run(const std::string& name, uint32_t threads, query::Shard& shard, query::QueryContext& context, Ask ask,
             const bool& has_answered = kNeverAnswers);

  // Stores the model before it returns.
  StatusOr<std::vector<ModelPart>> Train(const std::string& name, const TrainQuery& query, const StopSignal& stop);

  // See peer.proto.
  Status RunTrainingJob(const GraphEpoch& graph, const peer::TrainRequest& request, const StopSignal& stop,
                        peer::TrainResponse& response);

 private:
  static constexpr bool kNeverAnswers = false;

  // Run, for work that waits for other workers' shares of memory, and so must not wait for its own.
  Status RunUnqueued(const std::string& name, const StopSignal& stop, Ask ask);

  // Each worker that is up takes one job at a time.
  StatusOr<std::vector<std::string>> SpreadJobs(const std::string& name, const std::vector<std::string>& jobs,
                                                const StopSignal& stop);

  Member& member_;
  GraphReaders& readers_;
  AssetReplicator& assets_;
  Jobs& jobs_;
  SeriesUpdater& updater_;
  TrafficChanges& changes_;
  query::MemoryBudget& budget_;
  Mutex training_mutex_;  // Guards no data. Training jobs run one at a time, which bounds their memory.
};

}  // namespace past::worker
