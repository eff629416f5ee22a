// Which workers hold which addresses.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include <absl/container/inlined_vector.h>

#include "model/graph.h"
#include "partition/group_directory.h"
#include "partition/share.h"

namespace past {

// Numbered from 1 as they join. A number is never used again.
enum class WorkerId : uint32_t {};
constexpr WorkerId kNoWorker{0};

// The owners of a partition. Scans read from the first.
using ReplicaSet = absl::InlinedVector<WorkerId, 4>;

inline bool Has(const ReplicaSet& replicas, WorkerId worker) {
  return std::ranges::find(replicas, worker) != replicas.end();
}

inline bool IsWithin(const ReplicaSet& replicas, const std::set<WorkerId>& workers) {
  return std::ranges::all_of(replicas, [&](WorkerId member) { return workers.contains(member); });
}

struct Span {
  AddressRange range;
  ReplicaSet replicas;

  bool operator==(const Span&) const = default;
};

// An address belongs to the span that holds it. Failing that, its unit is hashed into a bucket, so that a place where
// nobody has been yet has owners too. A map without buckets has spans for all addresses.
//
// In the key layout the spans are of placement addresses; see group_directory.h. The methods take hashes too.
struct LayoutMap {
  std::vector<Span> spans;          // Ascending.
  std::vector<ReplicaSet> buckets;  // None, or a power of two. Doubling them moves nothing.
  int unit_level = 0;               // A unit is an aligned square of 2^unit_level regions a side.
  GroupDirectory groups;

  // Partitions are numbered: first the spans, then the buckets.
  size_t partitions() const { return spans.size() + buckets.size(); }
  size_t PartitionOf(Address address) const { return PartitionAt(groups.PlacementAddress(address)); }
  size_t PartitionAt(Address placement_address) const;
  const ReplicaSet& replicas(size_t partition) const {
    return partition < spans.size() ? spans[partition].replicas : buckets[partition - spans.size()];
  }
  ReplicaSet& replicas(size_t partition) {
    return partition < spans.size() ? spans[partition].replicas : buckets[partition - spans.size()];
  }
  const ReplicaSet& ReplicasOf(Address address) const { return replicas(PartitionOf(address)); }

  AddressRange UnitOf(Address address) const;
  size_t BucketOf(Address address) const;

  // Visits the replica set of each partition that holds one of the addresses, perhaps more than once. For a wide range
  // it visits all buckets, or all groups.
  void ForEachReplicaSet(const AddressSet& addresses, const std::function<void(const ReplicaSet&)>& visit) const;

  // The addresses whose replica set passes the test. The map must outlive the share.
  Share ShareWhere(const std::function<bool(const ReplicaSet&)>& test) const;

  // Joins neighbouring spans that have one replica set.
  void JoinSpans();

  bool operator==(const LayoutMap&) const = default;
};

struct Placement {
  PerLayout<LayoutMap> maps;

  // An edge whose only owner in both layouts is one worker gets a spare copy, in the key layout of that worker's
  // holder.
  std::map<WorkerId, WorkerId> holders;
  std::set<WorkerId> unspared;  // Workers whose holder has spare copies of only their recent edges.

  WorkerId SpareHolder(const ReplicaSet& key, const ReplicaSet& space) const;

  std::set<WorkerId> Owners() const;
  std::set<WorkerId> Members() const;  // With the holders.

  // Whether the worker alone owns everything, as in a cluster of one.
  bool IsAllOn(WorkerId worker) const;

  bool operator==(const Placement& other) const {
    return maps.key == other.maps.key && maps.space == other.maps.space && holders == other.holders &&
           unspared == other.unspared;
  }
};

}  // namespace past
