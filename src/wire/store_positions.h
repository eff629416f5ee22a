// How much each worker's directory is known to hold. A directory that holds less is an older copy.
#pragma once

#include <map>

#include "base/change_index.h"
#include "base/mutex.h"
#include "past/cluster/v1/state.pb.h"
#include "wire/cluster_state.h"

namespace past::wire {

// The highest position that has been seen of each worker. Any number of threads may share it.
class StorePositions {
 public:
  using List = google::protobuf::RepeatedPtrField<peer::StorePosition>;

  // Stands in for a graph, where the counts of record writes are meant.
  static constexpr uint64_t kRecords = 0;

  void Note(const peer::StorePosition& position);

  // Whether the worker is known to have stored more than `position` says.
  bool KnowsMoreThan(const peer::StorePosition& position, WorkerId worker, const ClusterState& state) const;

  // Forgets the workers that have left, and the graphs that were dropped.
  void Prune(const ClusterState& state);

  // Adds what has changed since `mark`, which begins as 0, and returns the next mark.
  uint64_t AddSince(uint64_t mark, bool with_records, List& out) const;

  // The graphs in which anything has changed since the mark, which is moved on, each with all its positions.
  std::map<uint64_t, peer::Report> GraphsChangedSince(uint64_t& mark) const;

 private:
  using Key = std::pair<uint64_t, WorkerId>;

  void Raise(Key key, uint64_t position) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Add(Key key, peer::StorePosition& out) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  std::map<WorkerId, uint32_t> resets_ ABSL_GUARDED_BY(mutex_);
  std::map<Key, uint64_t> positions_ ABSL_GUARDED_BY(mutex_);
  ChangeIndex<Key> changes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::wire
