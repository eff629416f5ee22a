// The oracle as section 5.3 of Peng's thesis keeps it, to compare with: pairs of blocks of one depth, under their
// interleaved codes, in a sorted array. It has our blocks, centres and radii.
#pragma once

#include "roads/pairing.h"
#include "roads/roads.h"

namespace past {

class SortedPairs {
 public:
  static StatusOr<SortedPairs> Of(const RoadNetwork& network, const roads::Roads& roads) {
    Pool<roads::LabelCache> labels([&] {
      return std::make_unique<roads::LabelCache>(roads.by_length().hierarchy(), roads.by_length().labels(),
                                                 size_t{1} << 30);
    });
    PAST_ASSIGN_OR_RETURN(const roads::BlockTree tree,
                          roads::GrowBlocks(network.vertices, roads::FindComponents(roads::Adjacency(network)), labels,
                                            [](double /*done*/) { return OkStatus(); }));
    SortedPairs pairs;
    pairs.districts_ = tree.districts;
    for (const roads::OracleKey key : tree.keys) {
      if (key.digits() << (2 * kLevels) != 0 || tree.districts > 1024) return Invalid("a code would need over 64 bits");
      uint64_t spread = 0;
      for (int level = 0; level < kLevels; ++level) spread = (spread << 4) | ((key.digits() >> (62 - (2 * level))) & 3);
      pairs.codes_.push_back({.district = key.district(), .spread = spread});
    }
    const auto cache = labels.Borrow();
    for (size_t i = 0; i < tree.districts * tree.districts; ++i) pairs.Add(tree, *cache, roads.summary().epsilon, i);
    return pairs;
  }

  size_t size() const { return keys_.size(); }

  static constexpr int kLevels = 11;

  // A key has the pair of districts at its top, and then four bits for each level.
  std::span<const uint64_t> keys() const { return keys_; }
  std::span<const uint8_t> depths() const { return depths_; }
  std::span<const float> metres() const { return metres_; }

  float Look(roads::VertexPair pair) const {
    return metres_[static_cast<size_t>(std::ranges::upper_bound(keys_, KeyOf(pair)) - keys_.begin()) - 1];
  }

  // At the greatest depth.
  uint64_t KeyOf(roads::VertexPair pair) const {
    const Code source = codes_[pair.source];
    const Code target = codes_[pair.target];
    return (((source.district * districts_) + target.district) << (4 * kLevels)) | (source.spread << 2) | target.spread;
  }

 private:
  struct Code {
    uint64_t district = 0;
    uint64_t spread = 0;  // Its digits, with room for the other's between them.
  };

  struct Open {
    const roads::RoadBlock* source;
    const roads::RoadBlock* target;
    uint64_t key;
    int shift;
  };

  // Depth first, which is in the order of the keys.
  void Add(const roads::BlockTree& tree, roads::LabelCache& labels, double epsilon, size_t districts) {
    std::vector<Open> open = {{&tree.blocks[districts / districts_], &tree.blocks[districts % districts_],
                               districts << (4 * kLevels), 4 * (kLevels - 1)}};
    while (!open.empty()) {
      const auto [source, target, key, shift] = open.back();
      open.pop_back();
      if (const std::optional<float> metres = roads::SharedDistance(*source, *target, epsilon, labels)) {
        keys_.push_back(key);
        depths_.push_back(static_cast<uint8_t>(kLevels - 1 - (shift / 4)));
        metres_.push_back(*metres);
        continue;
      }
      const auto parts = [&](const roads::RoadBlock* block) {
        return block->children == 0 ? std::span(block, 1) : block->ChildrenIn(tree.blocks);
      };
      for (size_t row = parts(source).size(); row-- > 0;) {
        for (size_t column = parts(target).size(); column-- > 0;)
          open.push_back({&parts(source)[row], &parts(target)[column],
                          key | (((4 * row) + column) << std::max(shift, 0)), shift - 4});
      }
    }
  }

  size_t districts_ = 0;
  std::vector<Code> codes_;
  std::vector<uint64_t> keys_;
  std::vector<uint8_t> depths_;
  std::vector<float> metres_;
};

}  // namespace past
