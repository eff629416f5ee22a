#pragma once

#include <mutex>

#include "graphstore/graph_store.h"
#include "worker/cluster.h"

namespace past {

// A cluster of one worker, which owns every address.
class Solo final : public Cluster {
 public:
  Solo(GraphStore& store, size_t query_bytes) : store_(store), query_bytes_(query_bytes) {}

  Status Store(const std::string& graph, const Admission& admit) override;
  StatusOr<GraphSettings> CreateGraph(const GraphChange& change) override;
  StatusOr<GraphSettings> UpdateGraph(const GraphChange& change) override;
  Status DropGraph(const std::string& graph) override;
  StatusOr<std::vector<GraphSettings>> ListGraphs() override;
  StatusOr<Receipt> PutLocations(const std::string& graph, std::vector<LocationRow> rows, OnBadRow on_bad_row,
                                 const StopSignal& stop) override;
  Status PutObjects(const std::string& graph, std::span<const StampedObject> objects) override;
  Status Flush(const std::string& graph, bool compact, const StopSignal& stop) override;
  StatusOr<GraphReader> Read(const std::string& graph) override;

 private:
  StatusOr<std::shared_ptr<Graph>> Find(const std::string& name) const;
  StatusOr<std::shared_ptr<Graph>> FindOrCreate(const std::string& name);
  StatusOr<std::shared_ptr<Graph>> Create(const GraphChange& change);
  std::unique_lock<std::mutex> TakeTurn();

  GraphStore& store_;
  size_t query_bytes_;

  // Writes and changes take turns, so that no round is in flight while a location moves or a graph is dropped.
  std::mutex next_mutex_;
  std::mutex turn_mutex_;
};

}  // namespace past
