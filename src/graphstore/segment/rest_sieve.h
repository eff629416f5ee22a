// Finding the rows of a block at which an object may be at rest, from the block's sites alone.
#pragma once

#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/segment/block.h"
#include "model/proximity.h"

namespace past::graphstore {

// Thins the traces in blocks of the key layout. Two rows that follow each other in an object's whole trace, and are
// within `reach_m`, are both kept. Two that follow each other only in the thinned trace are further apart than that.
// Most hops between cameras are longer, so few rows are left, and the times of the others are never decoded.
//
// It holds buffers, so each thread has its own.
class RestSieve {
 public:
  RestSieve(const Catalogue& catalogue, double reach_m) : catalogue_(catalogue), near_(catalogue.box(), reach_m) {}

  // Before the blocks of a segment: the times in which other segments or the tail have edges.
  void SetOtherSpans(std::vector<TimeRange> spans) { others_ = std::move(spans); }

  // Lists the rows to keep. False if the block cannot be thinned.
  bool Sift(const Block& block, const BlockInfo& info, Column<uint32_t>& rows);

 private:
  bool FindShortHops(const Block& block);
  void KeepEndsOfBlock(const BlockInfo& info);
  bool KeepAroundOthers(const Block& block, const BlockInfo& info);
  void ListKept(codec::RowRange trace, Column<uint32_t>& rows) const;

  const Catalogue& catalogue_;
  const Proximity near_;
  std::vector<TimeRange> others_;
  Column<SiteId> sites_;
  Column<Position> positions_;
  Column<char> near_before_;  // For each row and the end, whether the hop to it may be short.
  Column<char> kept_;
};

}  // namespace past::graphstore
