// The blocks that the oracle pairs: a quadtree for each component of the network.
//
// A block that spans two components has no finite radius, so blocks are split by component first and by position after.
// A district is a block at which the oracle's tries begin. An island is a weakly connected component.
#pragma once

#include "base/pool.h"
#include "roads/contraction.h"
#include "roads/label_cache.h"
#include "roads/oracle.h"

namespace past::roads {

struct RoadBlock {
  uint32_t begin = 0;  // Its vertices, in BlockTree::order.
  uint32_t end = 0;
  uint32_t first_child = 0;
  uint32_t children = 0;  // From 2 to 4; none for a single vertex.

  // The range of islands that its vertices are in. No route joins two blocks whose ranges do not overlap.
  uint32_t first_island = 0;
  uint32_t last_island = 0;

  Vertex centre = kNoVertex;       // None if it spans components.
  Millimetres inward = kNoRoute;   // No vertex is further than this on the way to the centre,
  Millimetres outward = kNoRoute;  // or on the way from it.

  uint32_t size() const { return end - begin; }
  std::span<const RoadBlock> ChildrenIn(std::span<const RoadBlock> all) const {
    return all.subspan(first_child, children);
  }
};

struct BlockTree {
  std::vector<Vertex> order;
  std::vector<RoadBlock> blocks;  // The districts come first.
  size_t districts = 0;
  std::vector<OracleKey> keys;  // By vertex.
};

// Builds the tree and measures its blocks, on all cores.
StatusOr<BlockTree> GrowBlocks(std::span<const Position> positions, const Components& components,
                               Pool<LabelCache>& labels, const ProgressCallback& on_progress);

}  // namespace past::roads
