// Lagrangian pages: cutting a window's time-expanded graph so that a moving vehicle seldom leaves its page.
//
// A node of that graph is a location in an interval, and an arc leads from there along a link to the interval in which
// the vehicle arrives. Locations stand in an order that keeps neighbours together, so the graph is a grid of locations
// by intervals. It is halved again and again, each time across space or across time, wherever that cuts the fewest
// arcs. Every page is then a rectangle, which needs no index entry for each node.
#pragma once

#include <span>
#include <vector>

#include "codec/edge_columns.h"

namespace past::traffic {

constexpr size_t kPageRows = 1024;

// One reading, as an arc. A column has the links of one location, or if they are more than a page holds, some of them.
struct PageArc {
  uint32_t column;
  uint32_t to_column;  // Its own, if nothing leads on from there.
  uint32_t row;        // The caller's.
  uint8_t step;        // The interval, within the window.
  uint8_t to_step;     // It may be just beyond the window.
};

struct PageBox {
  codec::RowRange columns;
  codec::RowRange steps;
  codec::RowRange arcs;
};

struct PageCut {
  std::vector<PageBox> pages;  // They cover the grid.
  uint64_t unsplit = 0;        // Arcs that end in their own page.
};

// Puts the arcs, which come by column, in order of page; within one they keep their order.
PageCut CutIntoPages(std::span<PageArc> arcs, size_t columns, size_t steps);

}  // namespace past::traffic
