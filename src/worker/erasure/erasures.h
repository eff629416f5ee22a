// Taking edges out of a graph: erasing them, and replacing them by corrected ones.
#pragma once

#include "graphstore/removal/edge_list.h"
#include "worker/erasure/erasure_recorder.h"
#include "worker/erasure/row_matcher.h"
#include "worker/graph_readers.h"
#include "worker/replication/graph_writer.h"

namespace past::worker {

// See Erase, FindEdges, EraseEdges and WriteRequest in service.proto. Any number of threads may share it.
class Erasures {
 public:
  Erasures(Member& member, GraphReaders& readers, GraphWriter& writer, ErasureRecorder& recorder, size_t query_bytes)
      : member_(member), readers_(readers), writer_(writer), recorder_(recorder), query_bytes_(query_bytes) {}

  // A `token` of 0 stands for a new one.
  StatusOr<Erased> Erase(const std::string& graph, const EraseQuery& query, uint64_t token, const StopSignal& stop);

  // The rows are written first, and only then does a correction take the other edges of their objects and times. So at
  // no moment is there neither version. `faults` are the rows that are already known to be bad.
  StatusOr<Receipt> Replace(const std::string& graph, EdgeBatch rows, std::vector<Rejection> faults,
                            OnBadRow on_bad_row, const StopSignal& stop);

  StatusOr<FoundEdges> FindEdges(const std::string& graph, EdgeBatch rows, std::vector<Rejection> faults,
                                 const StopSignal& stop);
  StatusOr<Erased> EraseEdges(const std::string& graph, EdgeBatch rows, std::vector<Rejection> faults, uint64_t token,
                              const StopSignal& stop);

 private:
  // Gives each page of the edges that the query matches.
  using PageSink = std::function<Status(const EdgeBatch&)>;
  Status ForEachMatch(const std::string& graph, const EraseQuery& query, bool properties, const StopSignal& stop,
                      const PageSink& sink);

  // Lists the edges that the query matches and, if there is a `matcher`, that it finds.
  StatusOr<std::vector<Erasure>> ListMatches(const GraphEpoch& graph, const EraseQuery& query, RowMatcher* matcher,
                                             const StopSignal& stop, uint64_t& edges);

  // Makes the erasures take effect, and gives `erased` its id.
  Status Apply(const GraphState& graph, const std::vector<Erasure>& erasures, uint64_t token, const StopSignal& stop,
               Erased& erased);

  // Puts the builder's lists on every worker that is up, and adds an erasure for each.
  Status Stage(const GraphEpoch& graph, graphstore::EdgeListBuilder& builder, Erasure::Kind kind,
               const StopSignal& stop, std::vector<Erasure>& erasures);

  Status Commit(const GraphState& graph, std::vector<Erasure> erasures, uint64_t token, const StopSignal& stop);

  Member& member_;
  GraphReaders& readers_;
  GraphWriter& writer_;
  ErasureRecorder& recorder_;
  const size_t query_bytes_;
};

}  // namespace past::worker
