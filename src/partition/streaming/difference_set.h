// Perfect difference sets.
#pragma once

#include <cstdint>
#include <vector>

namespace past::partition {

// For a prime p: p + 1 residues modulo p² + p + 1, such that every other residue than 0 is the difference of exactly
// one pair of them.
std::vector<uint32_t> PerfectDifferenceSet(uint32_t p);

}  // namespace past::partition
