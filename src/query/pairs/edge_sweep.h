// The inner loops of the self-join: sweeping over runs of edges in order of time.
#pragma once

#include "graphstore/segment/sorted_edges.h"
#include "model/proximity.h"
#include "query/pairs/cell_tally.h"

namespace past::query {

// The edges of one region, by time.
struct RegionRun {
  size_t size() const { return times.size(); }

  Address region = 0;
  std::span<const Micros> times;
  const KeyCode* objects = nullptr;
  const uint32_t* hashes = nullptr;
  const Position* positions = nullptr;
  BoundingBox box;
};

// Edges of the space layout, cut into runs.
class RegionRuns {
 public:
  RegionRuns(graphstore::SortedEdges sorted, const graphstore::Catalogue& catalogue);
  RegionRuns(const RegionRuns&) = delete;
  RegionRuns& operator=(const RegionRuns&) = delete;

  const StringTable& long_keys() const { return edges_.strings(); }
  std::span<const RegionRun> all() const { return runs_; }
  std::span<const RegionRun> In(AddressRange regions) const;

 private:
  EdgeBatch edges_;
  Column<Position> positions_;
  Column<uint32_t> hashes_;
  std::vector<RegionRun> runs_;
};

// Gives the tally the cell of every similar pair of edges of two objects, and of some pairs that are a little further
// apart. For one thread.
class EdgeSweep {
 public:
  EdgeSweep(Nearness within, CellTally& tally, const StopSignal& stop) : within_(within), tally_(tally), stop_(stop) {}

  Status Within(const RegionRun& run);

  // Their keys must be coded for one table.
  Status Between(const RegionRun& a, const RegionRun& b);

  Status Flush();

 private:
  static constexpr size_t kRowsAtOnce = 2048;
  static constexpr size_t kCellsAtOnce = 131'072;

  // With `only_lower`, only the pairs in which a's edge has the lower hash, and that in the tally's prefixes.
  Status Sweep(const RegionRun& a, const RegionRun& b, const Proximity& near, bool only_lower);
  Status FlushIfDue(size_t tests);

  const Nearness within_;
  CellTally& tally_;
  const StopSignal& stop_;
  Column<uint64_t> cells_ = Column<uint64_t>(kCellsAtOnce + kRowsAtOnce);
  size_t size_ = 0;
  size_t tests_ = 0;
};

}  // namespace past::query
