#include "partition/lineage.h"

#include <algorithm>

namespace past {

void Lineage::Extend(uint64_t first_epoch, uint64_t id) {
  if (!branches.empty() && branches.back().id == id) return;
  if (branches.size() >= kMaxBranches) branches.erase(branches.begin());
  branches.push_back({.first_epoch = first_epoch, .id = id});
}

uint64_t Lineage::BranchAt(uint64_t epoch) const {
  const auto later = std::ranges::upper_bound(branches, epoch, {}, &Branch::first_epoch);
  return later == branches.begin() ? 0 : later[-1].id;
}

bool Lineage::Includes(StateVersion version) const {
  const bool forgotten = branches.size() >= kMaxBranches && version.epoch < branches.front().first_epoch;
  return forgotten || BranchAt(version.epoch) == version.branch;
}

}  // namespace past
