// The erasures that a worker remembers permanently, so that no restore brings back erased edges.
#pragma once

#include "graphstore/removal/edge_list_files.h"
#include "partition/cluster_state.h"
#include "past/storage/v1/backup.pb.h"

namespace past::backup {

using ErasureRecord = storage::v1::ErasureRecord;
using ErasureRecords = storage::v1::ErasureRecords;

// Holds the erasures of graphs that have been backed up, even after the graphs are dropped. Corrections are left out: a
// backup from before a correction lacks the new edges, and so must keep the old ones. Any number of threads may share
// it.
class ErasureHistory {
 public:
  explicit ErasureHistory(graphstore::Database& database) : database_(database) {}

  // Durably adds the graph's erasures that are not yet in the history.
  Status Record(const GraphState& graph, const graphstore::EdgeListFiles& lists);

  // The records after the given graph id and number. A page has records of one graph only, and fits one message. It is
  // empty at the end of the history.
  StatusOr<ErasureRecords> PageAfter(uint64_t graph_id, uint64_t number) const;

  // Adds the deletion of the whole history to the batch.
  static void Forget(graphstore::RecordBatch& batch);

 private:
  graphstore::Database& database_;
};

}  // namespace past::backup
