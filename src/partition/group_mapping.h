// Computes the map of the key layout for a graph that has groups.
#pragma once

#include "partition/mapping.h"

namespace past::partition {

// A group that is too large is cut into so many ranges of hashes, which are placed separately.
constexpr uint32_t kGroupSlots = 64;

// The placement address that stands for the partition of `address` in Weights.
constexpr Address WeighedAt(Address address, uint32_t slots) {
  return address <= kLastKeyAddress ? SlotRange(SlotOf(address, slots), slots).first
                                    : address & ~(kLastKeyAddress / kGroupSlots);
}

// Sets the key layout's part of the proposal, under the terms of Propose. The weights and the lookups are by the
// placement addresses of `groups`. Every group is placed whole, unless the loads cannot then be brought within
// kTargetSkew of their mean. In that case it splits as few of the heaviest as it finds necessary.
void ProposeForGroups(const LayoutMap& current, const GroupDirectory& groups, const GraphSettings& settings,
                      std::span<const Candidate> workers, std::span<const Weight> weights,
                      std::span<const Weight> lookups, Proposal& proposal);

}  // namespace past::partition
