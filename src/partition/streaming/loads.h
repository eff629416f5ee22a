// The loads of k partitions, and the cap on them that every partitioner obeys.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "partition/streaming/stream.h"

namespace past::partition {

// The most that a partition may hold of so many items: 1.05 times the mean, or the mean rounded up if that is more.
constexpr uint64_t Capacity(uint64_t items, uint32_t k) {
  return std::max((items + k - 1) / k, items * 21 / (uint64_t{20} * k));
}

// The capacity grows with the stream, so the cap holds wherever the stream ends. A caller that knows the stream to have
// at least `min_length` items gets the capacity for that many from the start, and the cap holds from that length on.
class Loads {
 public:
  Loads(uint32_t k, uint64_t min_length) : loads_(k), min_length_(min_length), capacity_(NextCapacity()) {}

  uint32_t k() const { return static_cast<uint32_t>(loads_.size()); }
  uint64_t operator[](PartitionId partition) const { return loads_[partition]; }
  uint64_t total() const { return total_; }
  uint64_t min() const { return loads_[least_loaded_]; }
  uint64_t max() const { return max_; }
  size_t bytes() const { return loads_.size() * sizeof(uint64_t); }

  // The highest load over the mean. 1 for an empty stream.
  double balance() const { return total_ == 0 ? 1 : static_cast<double>(max_) * k() / static_cast<double>(total_); }

  // For the next item.
  uint64_t capacity() const { return capacity_; }
  bool HasRoom(PartitionId partition) const { return loads_[partition] < capacity_; }

  // The first of the least loaded partitions. It always has room.
  PartitionId least_loaded() const { return least_loaded_; }
  PartitionId OrLeastLoaded(PartitionId wanted) const { return HasRoom(wanted) ? wanted : least_loaded_; }

  // Counts an item in a partition that has room, and returns that partition. Takes constant time on average.
  PartitionId Add(PartitionId partition) {
    max_ = std::max(max_, ++loads_[partition]);
    ++total_;
    capacity_ = NextCapacity();
    if (partition == least_loaded_) FindLeastLoaded(loads_[partition] - 1);
    return partition;
  }

 private:
  uint64_t NextCapacity() const { return Capacity(std::max(total_ + 1, min_length_), k()); }

  // The partitions before least_loaded_ all hold more than `old_min`.
  void FindLeastLoaded(uint64_t old_min) {
    auto found = std::find(loads_.begin() + least_loaded_, loads_.end(), old_min);
    if (found == loads_.end()) found = std::ranges::find(loads_, old_min + 1);
    least_loaded_ = static_cast<PartitionId>(found - loads_.begin());
  }

  std::vector<uint64_t> loads_;
  uint64_t min_length_;
  uint64_t total_ = 0;
  uint64_t max_ = 0;
  uint64_t capacity_;
  PartitionId least_loaded_ = 0;
};

// Finds the partition with the highest score among those that are offered and have room. Ties go to the lower load,
// and then to the lower number.
class BestPartition {
 public:
  explicit BestPartition(const Loads& loads) : loads_(loads), best_(loads.least_loaded()) {}

  void Offer(PartitionId partition, double score = 0) {
    if (!loads_.HasRoom(partition) || (found_ && !Beats(partition, score))) return;
    best_ = partition;
    score_ = score;
    found_ = true;
  }

  bool found() const { return found_; }

  // The least loaded of all, if none was found.
  PartitionId get() const { return best_; }

 private:
  bool Beats(PartitionId partition, double score) const {
    if (score != score_) return score > score_;
    return loads_[partition] != loads_[best_] ? loads_[partition] < loads_[best_] : partition < best_;
  }

  const Loads& loads_;
  PartitionId best_;
  double score_ = 0;
  bool found_ = false;
};

}  // namespace past::partition
