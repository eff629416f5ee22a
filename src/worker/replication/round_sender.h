// The tries that it takes to store one round.
#pragma once

#include "ingest/ingest_store.h"
#include "worker/replication/rounds.h"

namespace past::worker {

class PendingWriter;

// For one thread. What it is given must outlive it.
class RoundSender {
 public:
  RoundSender(Member& member, Rounds& rounds, PendingWriter& pending, const ingest::Round& round)
      : member_(member), rounds_(rounds), pending_(pending), round_(round) {}

  // After ABORTED or UNAVAILABLE it may be called again, also in a later epoch. No owner then stores an edge twice.
  // After OK the edges are stored, and so is what the graph's rules need to know of them.
  Status Try(const GraphEpochPtr& graph);

 private:
  // Where the edges of one of the round's batches are.
  struct Batch {
    size_t part = 0;
    codec::RowRange rows;
    bool is_stored = false;
  };

  void Admit(const GraphEpoch& graph);
  Status StoreAlone(const GraphEpoch& graph);
  void FinishBatchesNotFor(const std::set<WorkerId>& workers);

  Member& member_;
  Rounds& rounds_;
  PendingWriter& pending_;
  const ingest::Round& round_;

  std::shared_ptr<const graphstore::Catalogue> admitted_under_;
  std::vector<graphstore::RoundPart> parts_;
  std::vector<Batch> batches_;
  uint64_t id_ = 0;
  bool is_stored_alone_ = false;
  // The last erasure as of the first try. All tries carry it, so that all owners agree on which erasures came later.
  std::optional<uint64_t> erased_;

  GraphEpochPtr routed_in_;
  std::unique_ptr<Shuffle> shuffle_;
  std::set<WorkerId> stalled_by_;
};

}  // namespace past::worker
