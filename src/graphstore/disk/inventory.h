// Compares the files that a store has with those that its records name, at the start.
//
// A file is deleted only if a record says so, and never because no record mentions it. One that no record explains is
// moved to past-set-aside, where nothing reads or removes it.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "graphstore/graph.h"

namespace past::graphstore {

// DATA_LOSS if RocksDB has lost track of a file of a segment of format 1. It changes nothing.
Status CheckSegmentFiles(const Database& database, std::span<const std::shared_ptr<Graph>> graphs);

// Removes or sets aside the files of the segments that none of the graphs lists. Returns the highest id in use.
StatusOr<uint64_t> ReconcileSegments(Database& database, std::span<const std::shared_ptr<Graph>> graphs);

// Sets aside the log files of all graphs that are not in `known`.
Status SetAsideLogs(const Database& database, std::span<const GraphId> known);

// The paths of what has been set aside and is still there, in order.
std::vector<std::string> ListSetAside(const Database& database);

}  // namespace past::graphstore
