// The tail, which is this store's memtable: the edges that are in the log and not yet in a segment.
#pragma once

#include <memory>
#include <vector>

#include "codec/compact_edges.h"
#include "graphstore/catalogue/catalogue.h"
#include "graphstore/origin.h"
#include "partition/address.h"

namespace past::graphstore {

// What the runs of both layouts are made from.
struct TailSource {
  explicit TailSource(const EdgeBatch& edges, Origin with_origin = {}, size_t run_count = 1);

  const EdgeBatch& batch;
  Origin origin;
  uint64_t arrival = 0;  // See TailRun.
  size_t runs;           // They share the batch's tables, and each counts its part of that memory.
  codec::CompactEdges compact;
  std::pair<Micros, Micros> times;  // The earliest and the latest.
  BoundingBox own_box;              // Of the edges that have no site.
  PropertyKinds property_kinds;
};

// The edges of a round or a few, partitioned for one layout by one radix pass: they are in order of bucket, a range of
// addresses, and in order of arrival within it. A read looks only at the buckets that it needs. It never changes.
class TailRun {
 public:
  TailRun(const TailSource& source, Layout layout, const Catalogue& catalogue);

  const codec::CompactEdges& edges() const { return edges_; }
  size_t size() const { return edges_.size(); }
  size_t filled_buckets() const { return filled_buckets_; }
  size_t MemoryBytes() const;
  Origin origin() const { return origin_; }
  uint64_t arrival() const { return arrival_; }  // The graph numbers its appends. This is the last that is in the run.
  Micros first_time() const { return first_time_; }
  Micros last_time() const { return last_time_; }
  const BoundingBox& box() const { return box_; }
  const PropertyKinds& property_kinds() const { return property_kinds_; }

  // A copy that counts as written in a later epoch.
  std::shared_ptr<const TailRun> InEpoch(uint64_t epoch) const;

  // Every row with an address in `range` is among `outer`, and every row of `inner` has one.
  struct Rows {
    codec::RowRange outer;
    codec::RowRange inner;
  };
  Rows Find(AddressRange range) const;

  // The first address of the bucket that holds `address`.
  Address BucketOf(Address address) const;

 private:
  Column<uint32_t> Partition(const EdgeBatch& batch, Layout layout, const Catalogue& catalogue);

  // Ascending from 0. Runs mostly share them, so that a flush can cut all at the same places.
  std::shared_ptr<const Column<Address>> bucket_firsts_;
  Column<uint32_t> bucket_starts_;  // With one more entry, for the end.
  bool own_buckets_ = false;
  size_t filled_buckets_ = 0;
  size_t table_bytes_ = 0;
  codec::CompactEdges edges_;
  Origin origin_;
  uint64_t arrival_;
  Micros first_time_;
  Micros last_time_;
  BoundingBox box_;
  PropertyKinds property_kinds_;
};

using TailRuns = std::vector<std::shared_ptr<const TailRun>>;

// Joins small runs at the end of `runs`, but none of the first `frozen`, so that a trickle of writes leaves few.
void CoalesceRuns(TailRuns& runs, size_t frozen, Layout layout, const Catalogue& catalogue);

}  // namespace past::graphstore
