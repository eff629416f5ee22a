// Counting how often each cell of pairs occurs, in bounded memory.
#pragma once

#include <array>
#include <atomic>
#include <span>

#include "base/column.h"
#include "base/mutex.h"
#include "query/context.h"
#include "query/pairs/pair_cell.h"

namespace past::query {

// An occurrence takes four bytes, since the lowest bits of its cell choose one of many partitions. Each partition is
// then counted within a core's cache. When memory is full, repeats are folded into counts if that frees much of it.
// Otherwise the upper half of the prefixes is given up, for a later pass. Any number of threads may call Add.
class CellTally {
 public:
  CellTally(PrefixRange prefixes, size_t most_bytes, const QueryContext& context)
      : first_(prefixes.first), last_(prefixes.last), most_bytes_(most_bytes), context_(context) {}

  // Those that are still counted. The range never grows.
  PrefixRange prefixes() const { return {first_, last_}; }

  // The cells were within prefixes() at some time.
  Status Add(std::span<const uint64_t> cells);

  // The cells that occurred so often. It has at most `max_rows`, unless it covers only one prefix.
  StatusOr<CellPage> Finish(uint64_t min_count, size_t max_rows) &&;

 private:
  static constexpr int kPartitionBits = 10;
  static constexpr size_t kPartitions = size_t{1} << kPartitionBits;

  struct Chunk {
    Column<uint32_t> entries;  // Cells without their lowest bits, by partition.
    std::array<uint32_t, kPartitions + 1> starts{};
  };

  // What has been added.
  struct Contents {
    // By cell.
    std::vector<CellCount> Count(size_t partition, uint64_t min_count) const;
    size_t MemoryBytes() const;
    void Fold();
    void DropAbove(uint32_t prefix);

    std::vector<Chunk> chunks;
    std::vector<std::vector<CellCount>> folded{kPartitions};  // By partition and cell.
  };

  Status MakeRoom() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Halve() { last_ = first_ + ((last_ - first_) / 2); }

  const uint32_t first_;
  std::atomic<uint32_t> last_;
  const size_t most_bytes_;
  const QueryContext& context_;
  Mutex mutex_;
  Contents contents_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace past::query
