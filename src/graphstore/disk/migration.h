// Brings a store of format 1 to format 2 while it is opened, before it takes any write.
//
// The directory is migrated first, and its last step raises PAST-FORMAT. Before that step nothing is written that the
// earlier program would misread, and after it that program refuses the store. Then each graph is migrated, and its last
// step raises the format in the graph's record. After a crash, any unfinished migration starts again.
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

// The graph must be recovered and writable, and not yet shared with other threads. It is safe to repeat this.
Status MigrateGraph(Graph& graph);

}  // namespace past::graphstore
