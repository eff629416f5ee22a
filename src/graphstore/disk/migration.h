// Brings a store of format 1 to format 2 while it is opened, before it takes any write.
//
// The directory goes first, and ends by raising PAST-FORMAT. Until then nothing has been written that the earlier
// program would misread, and from then on it refuses the store. Each graph follows, and ends by raising the format in
// its own record. After a crash, whatever had not ended is begun again.
#pragma once

#include <cstdint>
#include <string>

#include "base/status.h"
#include "graphstore/disk/files.h"

namespace past::graphstore {

class Graph;

// The format from which there are watermarks.
constexpr uint32_t kSecondFormat = 2;

// The caller holds the store's lock.
Status MigrateDirectory(Files files, const std::string& directory);

// The graph is recovered and takes changes, but nobody else has it yet. All that this does is safe to do again.
Status MigrateGraph(Graph& graph);

}  // namespace past::graphstore
