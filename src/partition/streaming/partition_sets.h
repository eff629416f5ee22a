// Sets of partitions as rows of bits, such as the partitions that hold a replica of each vertex.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "partition/streaming/loads.h"
#include "partition/streaming/stream.h"

namespace past::partition {

// Rows must be made with Cover before they are used.
class PartitionSets {
 public:
  explicit PartitionSets(uint32_t k) : words_((k + 63) / 64) {}

  // Adds empty rows up to and including `row`.
  void Cover(size_t row) {
    if (row * words_ >= bits_.size()) bits_.resize((row + 1) * words_);
  }

  size_t rows() const { return bits_.size() / words_; }
  size_t bytes() const { return bits_.size() * sizeof(uint64_t); }

  void Add(size_t row, PartitionId partition) { bits_[row * words_ + partition / 64] |= uint64_t{1} << partition % 64; }

  bool Contains(size_t row, PartitionId partition) const {
    return (bits_[row * words_ + partition / 64] >> partition % 64 & 1) != 0;
  }

  // Puts both ends of an edge into a partition.
  void AddEnds(StreamEdge edge, PartitionId partition) {
    Add(edge.from, partition);
    Add(edge.to, partition);
  }

  size_t Count(size_t row) const {
    size_t count = 0;
    for (size_t word = 0; word < words_; ++word)
      count += static_cast<size_t>(std::popcount(bits_[row * words_ + word]));
    return count;
  }

  // Calls visit(partition) for each member of combine(row a, row b), where `combine` is a bitwise function.
  template <typename Combine, typename Visit>
  void ForEach(size_t a, size_t b, Combine combine, Visit visit) const {
    for (size_t word = 0; word < words_; ++word) {
      for (uint64_t bits = combine(bits_[a * words_ + word], bits_[b * words_ + word]); bits != 0; bits &= bits - 1)
        visit(static_cast<PartitionId>(word * 64 + static_cast<size_t>(std::countr_zero(bits))));
    }
  }

  // The least loaded partition with room that is in both rows, or else in either, or else anywhere.
  PartitionId LeastLoadedShared(size_t a, size_t b, const Loads& loads) const {
    BestPartition best(loads);
    const auto offer = [&best](PartitionId partition) { best.Offer(partition); };
    ForEach(a, b, std::bit_and(), offer);
    if (!best.found()) ForEach(a, b, std::bit_xor(), offer);
    return best.get();
  }

 private:
  size_t words_;
  std::vector<uint64_t> bits_;
};

}  // namespace past::partition
