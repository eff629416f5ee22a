// For some blocks of a segment: the regions where edges with positions of their own have each location key.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/status.h"
#include "partition/address.h"

namespace past::graphstore {

// Pairs of a location key's hash and a region.
using LocationIndex = std::vector<std::pair<uint32_t, Address>>;

// Sorts the index, and encodes it as a frame.
std::string EncodeLocationIndex(LocationIndex& index);

// Appends the regions that the payload of such a frame has for this hash.
Status FindInLocationIndex(std::string_view payload, uint32_t key_hash, std::vector<AddressRange>& regions);

}  // namespace past::graphstore
