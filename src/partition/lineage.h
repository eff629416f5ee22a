// Telling whether one state of a cluster descends from another.
//
// Epochs alone cannot tell: a coordinator that starts from an older copy of the state counts through the same epochs
// again, with other changes. So each term of leading writes under a random branch id of its own, and a state lists the
// branches that led to it. Within one branch, each state follows from the one before.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace past {

// Names one state.
struct StateVersion {
  uint64_t epoch = 0;
  uint64_t branch = 0;  // 0 in format 1, which had no lineage.

  bool operator==(const StateVersion&) const = default;
};

struct Lineage {
  // It covers the epochs from its first until the next branch's first.
  struct Branch {
    uint64_t first_epoch = 0;
    uint64_t id = 0;

    bool operator==(const Branch&) const = default;
  };

  // Older branches are forgotten, and any version from before those that remain then passes for an ancestor.
  static constexpr size_t kMaxBranches = 256;

  // Says that the states from `first_epoch` on are on branch `id`.
  void Extend(uint64_t first_epoch, uint64_t id);

  uint64_t BranchAt(uint64_t epoch) const;
  bool Includes(StateVersion version) const;

  bool operator==(const Lineage&) const = default;

  std::vector<Branch> branches;  // Oldest first.
};

}  // namespace past
