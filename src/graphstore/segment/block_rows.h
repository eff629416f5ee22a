// Decodes the selected rows of blocks.
#pragma once

#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/segment/segment.h"
#include "model/queries.h"
#include "partition/selection.h"

namespace past::graphstore {

// Decodes those rows of blocks that are in a selection and in [begin, end), finding them by binary search in the packed
// columns. It holds buffers, so each thread has its own.
class BlockRows {
 public:
  BlockRows(const Catalogue& catalogue, const Selection& selection, Mark begin, Mark end, bool properties)
      : catalogue_(catalogue), selection_(selection), begin_(begin), end_(end), properties_(properties) {}

  Status Append(const Segment& segment, const BlockInfo& info, Reads& reads, EdgeBatch& out);

 private:
  void Select(const Block& block, const BlockInfo& info);
  void SelectByTime(const Block& block, codec::RowRange rows, const Selection::Strip& strip);
  void Want(codec::RowRange rows);

  const Catalogue& catalogue_;
  const Selection& selection_;
  Mark begin_;
  Mark end_;
  bool properties_;
  BlockBuffer core_buffer_;
  BlockBuffer property_buffer_;
  codec::RowRange bounds_;               // Of the current block, the rows between the two marks,
  std::vector<codec::RowRange> wanted_;  // and those of them that are selected.
};

}  // namespace past::graphstore
