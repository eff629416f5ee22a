// Building, loading and updating a graph's series. See traffic.proto.
#pragma once

#include "traffic/series_editor.h"
#include "worker/assets/asset_replicator.h"
#include "worker/cluster.h"

namespace past::worker {

// Any number of threads may share it. They take turns, which bounds the memory.
class TrafficChanges {
 public:
  TrafficChanges(Membership& member, Cluster& cluster, AssetReplicator& keeper, size_t memory_bytes)
      : member_(member), cluster_(cluster), keeper_(keeper), memory_bytes_(memory_bytes) {}

  StatusOr<BuiltTraffic> Build(const std::string& name, const HopRule& rule, bool full, const StopSignal& stop);

  // `receive` is called when no other load is under way, with the memory that the rows may take.
  using Receive = std::function<StatusOr<Measurements>(const query::QueryContext&)>;
  StatusOr<LoadedTraffic> Load(const std::string& name, Micros interval, const Receive& receive,
                               const StopSignal& stop);

  // One try at SeriesUpdater::Update. Unless `full`, it leaves a series alone that covers `wanted` already.
  Status ApplyRemovals(const std::string& name, traffic::RemovalMark wanted, bool full, const StopSignal& stop);

 private:
  struct Turn;

  StatusOr<std::unique_ptr<Turn>> Begin(const std::string& name, const StopSignal& stop);

  // Runs a user's build or load. If it is overtaken by nothing but updates on other workers, it runs it again.
  Status RunInTurn(const std::string& name, const StopSignal& stop, const std::function<Status(Turn&)>& change);

  StatusOr<BuiltTraffic> Rederive(Turn& turn, const HopRule& rule, bool full, uint64_t built_generation);
  StatusOr<LoadedTraffic> AddRows(Turn& turn, Micros interval, Measurements rows, uint64_t built_generation);

  // Of every worker that is up, since its mark in `before`. It puts the new marks in `after`.
  StatusOr<graphstore::Minutes> AskForChanges(const GraphEpoch& graph, const traffic::Provenance& before,
                                              traffic::Provenance& after, const StopSignal& stop);

  // Edits `base`, and installs the outcome, as made from `provenance`, if `edit` says so. Returns what the graph then
  // has.
  using Change = std::function<StatusOr<bool>(const GraphReader&, traffic::SeriesEditor&)>;
  StatusOr<TrafficSummary> Edit(Turn& turn, traffic::SeriesIndex base, traffic::Provenance provenance,
                                const Change& edit);

  Membership& member_;
  Cluster& cluster_;
  AssetReplicator& keeper_;
  const size_t memory_bytes_;
  std::timed_mutex loading_;  // Taken before the turn, so that a slow sender holds up no build.
  std::timed_mutex turn_;
};

// See peer.proto.
Status ReportChanges(const GraphEpoch& graph, const peer::ChangesRequest& request, peer::ChangesResponse& response);

}  // namespace past::worker
