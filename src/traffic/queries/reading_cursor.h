// Looking up single readings of a partition, a page at a time.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "traffic/queries/context.h"

namespace past::traffic {

// It keeps the pages that it has read, since a journey goes on within its page. For one thread.
class ReadingCursor {
 public:
  ReadingCursor(const PartitionContext& context, size_t memory_bytes) : context_(context), most_bytes_(memory_bytes) {}

  // Null if the link has no data in that interval. It lasts until the next call.
  StatusOr<const Reading*> Find(uint32_t link, int64_t interval);

  // How many pages it would have read since the last call, if it had held only one at a time.
  uint64_t TakePageTurns() {
    last_page_ = nullptr;
    return std::exchange(page_turns_, 0);
  }

 private:
  struct OpenWindow {
    uint64_t filled = 0;
    std::shared_ptr<const Window> window;  // Null until a reading is asked for.
    std::vector<std::unique_ptr<Readings>> pages;
  };

  const PartitionContext context_;
  const size_t most_bytes_;
  size_t bytes_ = 0;
  absl::flat_hash_map<int64_t, OpenWindow> windows_;
  const Readings* last_page_ = nullptr;
  uint64_t page_turns_ = 0;
};

}  // namespace past::traffic
