// Building, loading and updating a graph's series. See traffic.proto.
#pragma once

#include "base/mutex.h"
#include "traffic/editing/series_editor.h"
#include "worker/assets/asset_replicator.h"
#include "worker/graph_readers.h"

namespace past::worker {

// Any number of threads may share it. Changes run one at a time, which bounds the memory.
class TrafficChanges {
 public:
  TrafficChanges(Member& member, GraphReaders& readers, AssetReplicator& assets, size_t memory_bytes,
                 size_t partition_links)
      : member_(member),
        readers_(readers),
        assets_(assets),
        memory_bytes_(memory_bytes),
        partition_links_(partition_links) {}

  StatusOr<BuiltTraffic> Build(const std::string& name, HopRule rule, bool full, const StopSignal& stop);

  // `receive` is called when no other load is under way, with the memory that the rows may take.
  using Receive = std::function<StatusOr<Measurements>(const query::QueryContext&)>;
  StatusOr<LoadedTraffic> Load(const std::string& name, Micros interval, const Receive& receive,
                               const StopSignal& stop);

  // One try at SeriesUpdater::Update. Unless `full`, it leaves a series alone that covers `wanted` already.
  Status ApplyRemovals(const std::string& name, traffic::RemovalMark wanted, bool full, const StopSignal& stop);

  // One try at taking in the edges that have changed, and at laying the series out anew if it has outgrown its
  // partitions. If neither is needed, it writes nothing.
  Status Follow(const std::string& name, const StopSignal& stop);

  // ABORTED unless the series still has intervals of that length.
  Status StoreModel(const std::string& name, Micros interval, const std::string& model, const StopSignal& stop);

 private:
  struct Basis;  // The graph and the series that a change starts from.

  StatusOr<std::unique_ptr<Basis>> Begin(const std::string& name, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(change_mutex_);

  // Runs a user's build or load. If it is overtaken by nothing but updates on other workers, it runs it again.
  Status RunExclusively(const std::string& name, const StopSignal& stop, const std::function<Status(Basis&)>& change);

  StatusOr<BuiltTraffic> Rederive(Basis& basis, const HopRule& rule, bool full, uint64_t built_generation);
  StatusOr<LoadedTraffic> AddRows(Basis& basis, Micros interval, Measurements rows, uint64_t built_generation);

  // The rule with its conditions checked, and in the form that names their owners.
  StatusOr<HopRule> Resolve(const std::string& name, HopRule rule, const StopSignal& stop);

  // Derives a derived series with its own rule, or removes what has expired from a measured one.
  Status Refresh(Basis& basis, bool full);

  // Edits `base`, and installs the outcome, as made from `provenance`, if `edit` says so. Returns what the graph then
  // has.
  using Change = std::function<StatusOr<bool>(const GraphReader&, traffic::SeriesEditor&)>;
  StatusOr<TrafficSummary> Edit(Basis& basis, traffic::SeriesIndex base, traffic::Provenance provenance,
                                const Change& edit);

  Member& member_;
  GraphReaders& readers_;
  AssetReplicator& assets_;
  const size_t memory_bytes_;
  const size_t partition_links_;
  // They guard no data. A load takes the first while it receives its rows, so that a slow sender holds up no build.
  Mutex load_mutex_;
  Mutex change_mutex_;
};

}  // namespace past::worker
