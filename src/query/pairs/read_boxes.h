// The kernel that reads any part of a layout, in the order in which it is stored.
#pragma once

#include "graphstore/segment/sorted_edges.h"
#include "partition/selection.h"
#include "query/shard/kernels.h"

namespace past::query {

struct BoxRequest {
  Layout source = Layout::kKey;  // The boxes fit only this one.
  std::vector<Box> boxes;
  Mark begin;
  size_t max_rows = 0;  // Each worker exceeds it by less than a piece.
};

// The edges in the boxes from `begin` to just before `end`. They have keys and positions, and no sites.
struct BoxPage {
  graphstore::SortedEdges sorted;
  Mark end = kEndMark;
};

bool IsValid(const BoxRequest& request);
bool IsValid(const BoxPage& page);
Readers ReadersOf(const BoxRequest& request, const Grid& grid);
StatusOr<BoxPage> Compute(const View& view, const BoxRequest& request, QueryContext& context);
StatusOr<BoxPage> Merge(const BoxRequest& request, std::vector<BoxPage>& pages, QueryContext& context);

void AppendRows(const graphstore::SortedEdges& more, graphstore::SortedEdges& all);

}  // namespace past::query
