// Edges that are in the log and not yet in a segment.
#pragma once

#include <memory>
#include <vector>

#include "codec/edge_columns.h"
#include "graphstore/catalogue.h"
#include "partition/address.h"

namespace past {

// The edges of a round or a few, partitioned for one layout by one radix pass: they are in order of bucket, a range of
// addresses, and in order of arrival within it. A read looks only at the buckets that it needs. It never changes.
class TailRun {
 public:
  TailRun(const EdgeBatch& batch, Layout layout, const Catalogue& catalogue);

  const EdgeBatch& edges() const { return edges_; }
  size_t size() const { return edges_.size(); }
  size_t buckets() const { return bucket_firsts_.size(); }
  size_t MemoryBytes() const;
  Micros first_time() const { return first_time_; }
  Micros last_time() const { return last_time_; }
  const PropertyNames& property_names() const { return property_names_; }

  // Every row with an address in `range` is among `outer`, and every row of `inner` has one.
  struct Rows {
    RowRange outer;
    RowRange inner;
  };
  Rows Find(AddressRange range) const;

 private:
  EdgeBatch edges_;
  Column<Address> bucket_firsts_;   // No address of a bucket is below this, nor as high as the next.
  Column<uint32_t> bucket_starts_;  // With one more entry, for the end.
  Micros first_time_ = kEndOfTime;
  Micros last_time_ = kFirstTime;
  PropertyNames property_names_;
};

using TailRuns = std::vector<std::shared_ptr<const TailRun>>;

// Joins small runs at the end of `runs`, but none of the first `frozen`, so that a trickle of writes leaves few.
void CoalesceRuns(TailRuns& runs, size_t frozen, Layout layout, const Catalogue& catalogue);

}  // namespace past
