// What a worker's service needs from the workers together, of which it may be the only one.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "graphstore/object_table.h"
#include "ingest/ingest_store.h"
#include "query/shard.h"

namespace past {

// A whole graph, for one query.
struct GraphReader {
  GraphSettings settings;
  std::shared_ptr<const Catalogue> catalogue;
  std::unique_ptr<Shard> shard;
};

// Any number of threads may share it. A write creates its graph; anything else on an unknown graph is NOT_FOUND.
class Cluster : public Owners {
 public:
  virtual StatusOr<GraphSettings> CreateGraph(const GraphChange& change) = 0;
  virtual StatusOr<GraphSettings> UpdateGraph(const GraphChange& change) = 0;
  virtual Status DropGraph(const std::string& graph) = 0;
  virtual StatusOr<std::vector<GraphSettings>> ListGraphs() = 0;

  virtual StatusOr<Receipt> PutLocations(const std::string& graph, std::vector<LocationRow> rows, OnBadRow on_bad_row,
                                         const StopSignal& stop) = 0;
  virtual Status PutObjects(const std::string& graph, std::span<const StampedObject> objects) = 0;
  virtual Status Flush(const std::string& graph, bool compact, const StopSignal& stop) = 0;

  virtual StatusOr<GraphReader> Read(const std::string& graph) = 0;
};

}  // namespace past
