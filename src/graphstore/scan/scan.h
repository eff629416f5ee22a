// Reading a part of a layout. Queries, flushes and merges all read this way.
#pragma once

#include <optional>
#include <vector>

#include "base/status.h"
#include "graphstore/scan/block_finder.h"
#include "graphstore/segment/sorted_edges.h"
#include "model/queries.h"
#include "partition/selection.h"

namespace past::graphstore {

// Finds the blocks that a selection touches, and cuts the work into pieces of bounded size
// that can be read in any order and on any thread. Joined in order, they are the selected edges, sorted and distinct.
// A piece ends between addresses unless one address alone fills it, and never between edges that share address and
// time. What was erased or has expired is left out. The snapshot and the sources must outlive the scan.
class Scan {
 public:
  Scan(const Snapshot& snapshot, const Sources& sources, Layout layout, Selection selection, ScanOptions options = {});
  Scan(const Snapshot& snapshot, Layout layout, Selection selection, ScanOptions options = {})
      : Scan(snapshot, snapshot.layouts[layout], layout, std::move(selection), std::move(options)) {}

  const Sources& sources() const { return sources_; }

  // At least one.
  size_t pieces() const { return cuts_.size() - 1; }

  // Piece i holds the marks from cut(i) to just before cut(i + 1).
  Mark cut(size_t i) const { return cuts_[i]; }

  // Whether the piece before it may have rows of its first address.
  bool Continues(size_t piece) const { return cuts_[piece].time != kFirstTime; }

  // The pieces in groups that each end between addresses.
  std::vector<codec::RowRange> Groups() const;

  StatusOr<SortedEdges> Read(size_t piece, Reads& reads) const;

  // The same edges in no order, and perhaps more than once. They have their properties, even unasked, wherever
  // SortEdges needs those to tell copies from different edges.
  StatusOr<EdgeBatch> ReadUnsorted(size_t piece, Reads& reads) const;

  // The blocks that Read would decode, whole. They still contain erased and expired edges.
  std::vector<FoundBlock> BlocksIn(size_t piece) const;

 private:
  struct Sample {
    Mark mark;
    size_t weight = 0;
    Address boundary = 0;  // The nearest address, at or below its own, where its source can be cut at no cost.
  };
  class Cutter;

  BlockFinder finder() const { return {sources_.segments, removals_, selection_, options_}; }
  template <typename Visit>
  void ForEachTailRange(AddressRange addresses, Visit visit) const;
  size_t Weight(const BlockInfo& block) const;
  bool IsTouched(const TailRun& run) const;
  bool FitsOnePiece(std::span<const FoundBlock> blocks) const;
  std::vector<Sample> TailSamples() const;
  void Cut();
  AddressRange AddressesIn(size_t piece) const;

  struct Collected {
    EdgeBatch edges;
    bool sorted = true;             // They are in order, and distinct.
    bool lacks_properties = false;  // Some may have properties that were not read.
  };
  std::vector<TimeRange> SpansBeside(const Segment& segment) const;
  void ReadTail(size_t piece, bool properties, EdgeBatch& out) const;
  StatusOr<Collected> Collect(size_t piece, bool properties, size_t reserve, Reads& reads) const;

  const Sources& sources_;
  const Catalogue& catalogue_;
  const RemovalFilter& removals_;
  Layout layout_;
  Selection selection_;
  ScanOptions options_;
  std::optional<std::vector<FoundBlock>> blocks_;  // All of them, if they are few. Otherwise each piece finds its own.
  std::vector<const TailRun*> runs_;               // By time, so that their rows seldom need sorting by it.
  std::vector<Mark> cuts_;
};

}  // namespace past::graphstore
