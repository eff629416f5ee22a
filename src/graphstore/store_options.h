// The settings of a GraphStore.
#pragma once

#include <chrono>
#include <string>

#include "base/clock.h"
#include "graphstore/disk/files.h"

namespace past::graphstore {

struct StoreOptions {
  std::string directory;
  bool create = true;

  // The tails of all graphs are flushed at this size. At 60% more, writers wait.
  size_t flush_bytes = size_t{224} << 20;

  // For the pages of segments' directories, and their filters and summaries.
  size_t cache_bytes = size_t{128} << 20;

  // A graph that has had no write for so long is flushed, and its segments are merged further.
  Duration idle_after = std::chrono::seconds(30);

  // Larger blocks compress a little better; smaller ones waste less of a point read. Blocks with properties have twice
  // as many.
  size_t block_rows = 1024;

  Files files;
  const Clock* clock = &SystemClock();
};

}  // namespace past::graphstore
