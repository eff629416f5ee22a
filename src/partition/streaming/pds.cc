// PDS: a vertex may use one shift of a perfect difference set. Any two shifts share exactly one partition.
#include <array>
#include <vector>

#include "partition/streaming/constrained.h"
#include "partition/streaming/difference_set.h"
#include "partition/streaming/methods.h"

namespace past::partition {
namespace {

// Those for which p² + p + 1 is at most kMaxEdgePartitions.
constexpr std::array<uint32_t, 11> kPdsPrimes = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31};

PartitionSets Shifts(const std::vector<uint32_t>& residues, uint32_t k) {
  PartitionSets sets(k);
  for (uint32_t shift = 0; shift < k; ++shift) {
    sets.Cover(shift);
    for (const uint32_t residue : residues) sets.Add(shift, (residue + shift) % k);
  }
  return sets;
}

}  // namespace

StatusOr<std::unique_ptr<EdgePartitioner>> MakePds(const StreamOptions& options) {
  std::vector<uint32_t> allowed;
  for (const uint32_t p : kPdsPrimes) {
    allowed.push_back(p * p + p + 1);
    if (allowed.back() == options.k) return MakeConstrained(options, Shifts(PerfectDifferenceSet(p), options.k));
  }
  return UnfitPartitionCount("PDS needs p*p + p + 1 partitions for a prime p", options.k, allowed);
}

}  // namespace past::partition
