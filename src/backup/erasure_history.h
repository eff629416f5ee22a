// The erasures that a worker remembers permanently, so that no restore brings back erased edges.
#pragma once

#include "graphstore/removal/edge_list_files.h"
#include "partition/cluster_state.h"
#include "past/storage/v1/backup.pb.h"

namespace past::backup {

using ErasureRecord = storage::v1::ErasureRecord;
using ErasureRecords = storage::v1::ErasureRecords;

// It has those of graphs that have been backed up, and outlives the graphs. Corrections are not among them: a backup
// from before one lacks the new edges, and so must keep the old. Any number of threads may share it.
class ErasureHistory {
 public:
  explicit ErasureHistory(graphstore::Database& database) : database_(database) {}

  // Adds those of the graph's erasures that it lacks, durably.
  Status Record(const GraphState& graph, const graphstore::EdgeListFiles& lists);

  // The next records, by graph id and number: of one graph, and as many as fit a message. None at the end.
  StatusOr<ErasureRecords> PageAfter(uint64_t graph_id, uint64_t number) const;

  // Adds the deletion of the whole history to the batch.
  static void Forget(graphstore::RecordBatch& batch);

 private:
  graphstore::Database& database_;
};

}  // namespace past::backup
