#include "partition/streaming/difference_set.h"

#include <array>

namespace past::partition {
namespace {

// The places of the zeros among the first p² + p + 1 terms of 0, 0, 1, ..., where each further term is a combination of
// the three before it, modulo p. Empty if two zeros in a row come again, which means that the period is shorter.
std::vector<uint32_t> ZerosOfRecurrence(uint32_t p, std::array<uint32_t, 3> factors) {
  std::vector<uint32_t> zeros;
  std::array<uint32_t, 3> terms = {0, 0, 1};
  for (uint32_t i = 0; i < p * p + p + 1; ++i) {
    if (i > 0 && terms[0] == 0 && terms[1] == 0) return {};
    if (terms[0] == 0) zeros.push_back(i);
    terms = {terms[1], terms[2], (factors[0] * terms[0] + factors[1] * terms[1] + factors[2] * terms[2]) % p};
  }
  return zeros;
}

}  // namespace

// Singer's construction. Three terms in a row are a point of the projective plane of order p. Some recurrence visits
// every point before it returns, and its zeros are then the points of one line.
std::vector<uint32_t> PerfectDifferenceSet(uint32_t p) {
  std::vector<uint32_t> zeros;
  for (uint32_t code = p * p; code < p * p * p && zeros.empty(); ++code)
    zeros = ZerosOfRecurrence(p, {code / (p * p), code / p % p, code % p});
  return zeros;
}

}  // namespace past::partition
