// Edges as Arrow, a whole column at a time.
#pragma once

#include <string>
#include <vector>

#include "model/edge_batch.h"

namespace past::formats {

// The rows [begin, end) of a batch without sites, in the form of EdgeColumns.arrow in types.proto.
std::vector<std::string> EdgesAsArrow(const EdgeBatch& edges, size_t begin, size_t end);

}  // namespace past::formats
