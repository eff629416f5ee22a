// Union-find, for connected components.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace past {

// The numbers below a size, each at first in a set of its own. A set is named by its least member.
class DisjointSets {
 public:
  explicit DisjointSets(size_t size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  uint32_t Find(uint32_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  void Unite(uint32_t a, uint32_t b) {
    const auto [low, high] = std::minmax({Find(a), Find(b)});
    parents_[high] = low;
  }

  // The set of each number.
  std::vector<uint32_t> Names() && {
    for (uint32_t member = 0; member < parents_.size(); ++member) parents_[member] = Find(member);
    return std::move(parents_);
  }

 private:
  std::vector<uint32_t> parents_;
};

}  // namespace past
