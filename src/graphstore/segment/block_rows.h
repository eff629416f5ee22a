// Decodes the selected rows of blocks.
#pragma once

#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/segment/rest_sieve.h"
#include "graphstore/segment/segment.h"
#include "model/queries.h"
#include "partition/selection.h"

namespace past::graphstore {

// Decodes those rows of blocks that are in a selection and in [begin, end). It finds them by binary search in the
// packed columns, or by reading all times where that would take too many searches. It holds buffers, so each thread has
// its own.
class BlockRows {
 public:
  BlockRows(const Catalogue& catalogue, const Selection& selection, Mark begin, Mark end, bool properties)
      : catalogue_(catalogue), selection_(selection), begin_(begin), end_(end), properties_(properties) {}

  // With a sieve, it takes only the rows that this keeps.
  Status Append(const Segment& segment, const BlockInfo& info, Reads& reads, EdgeBatch& out,
                RestSieve* sieve = nullptr);

 private:
  void Select(const Segment& segment, const Block& block, const BlockInfo& info);
  void SearchByTime(const Block& block, codec::RowRange rows, std::span<const TimeRange> windows);
  void DecodeTimes(const Block& block, codec::RowRange rows);
  void Sift(size_t first_row, std::span<const TimeRange> windows);
  codec::RowRange Bounded(codec::RowRange rows) const;
  void Want(codec::RowRange rows);

  const Catalogue& catalogue_;
  const Selection& selection_;
  Mark begin_;
  Mark end_;
  bool properties_;
  BlockBuffer buffer_;
  codec::RowRange bounds_;   // Of the current block, the rows between the two marks,
  Column<uint32_t> wanted_;  // and those of them that are selected.
  Column<uint32_t> sifted_;
  Column<Micros> times_;
};

}  // namespace past::graphstore
