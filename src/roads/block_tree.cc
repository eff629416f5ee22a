#include "roads/block_tree.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "base/mutex.h"
#include "base/parallel.h"

namespace past::roads {
namespace {

// With more, the trie for two districts could outgrow its offsets.
constexpr size_t kMostDistrictVertices = 11'000;

constexpr size_t kBlocksAtOnce = 1024;
constexpr size_t kMostCandidates = 24;

// Where the children of a block begin, and where the last one ends.
using Cuts = std::vector<uint32_t>;

class BlockTreeBuilder {
 public:
  BlockTreeBuilder(std::span<const Position> positions, const Components& components)
      : positions_(positions), components_(components) {
    tree_.order.resize(positions.size());
    tree_.keys.resize(positions.size());
    std::iota(tree_.order.begin(), tree_.order.end(), 0);
    std::vector<uint64_t> codes(positions.size());
    std::ranges::transform(positions, codes.begin(), MortonCode);
    // Within each weak component, large strong components come first, so that the small ones are adjacent.
    std::ranges::sort(tree_.order, {}, [&](Vertex vertex) {
      const uint32_t component = components.strong[vertex];
      return std::tuple(components.weak[vertex], ~components.strong_sizes[component], component, codes[vertex], vertex);
    });
  }

  BlockTree Run() && {
    const auto size = static_cast<uint32_t>(positions_.size());
    const size_t most = std::min(kMostDistrictVertices, static_cast<size_t>(2 * std::sqrt(size)));
    for (std::vector<RoadBlock> open = {BlockOf(0, size)}; !open.empty();) {
      const RoadBlock block = open.back();
      open.pop_back();
      if (block.size() <= most) {
        tree_.blocks.push_back(block);
        continue;
      }
      // Once there are many districts, cut evenly. Otherwise ever sparser outskirts would make each vertex a district.
      const Cuts cuts = CutsOf(block, /*evenly=*/tree_.blocks.size() > 4 * (size / most));
      for (size_t i = cuts.size() - 1; i > 0; --i) open.push_back(BlockOf(cuts[i - 1], cuts[i]));
    }
    tree_.districts = tree_.blocks.size();
    Divide();
    return std::move(tree_);
  }

 private:
  RoadBlock BlockOf(uint32_t begin, uint32_t end) const {
    return {.begin = begin,
            .end = end,
            .first_island = components_.weak[tree_.order[begin]],
            .last_island = components_.weak[tree_.order[end - 1]]};
  }

  // The run of the block's vertices that have the same key as the one at `index`. Equal keys lie together.
  template <typename Key>
  std::pair<uint32_t, uint32_t> RunAround(const RoadBlock& block, uint32_t index, Key key) const {
    const auto first = tree_.order.begin();
    const auto is_same = [&](Vertex vertex) { return key(vertex) == key(tree_.order[index]); };
    return {
        static_cast<uint32_t>(std::partition_point(first + block.begin, first + index, std::not_fn(is_same)) - first),
        static_cast<uint32_t>(std::partition_point(first + index, first + block.end, is_same) - first)};
  }

  Cuts CutsOf(const RoadBlock& block, bool evenly) const {
    const Vertex first = tree_.order[block.begin];
    const Vertex last = tree_.order[block.end - 1];
    const uint64_t difference = MortonCode(positions_[first]) ^ MortonCode(positions_[last]);
    const bool mixed = components_.strong[first] != components_.strong[last];
    Cuts cuts = {block.begin};
    if (evenly || (!mixed && difference == 0)) {
      for (uint32_t i = 1; i <= 4; ++i) cuts.push_back(block.begin + (block.size() * i / 4));
    } else if (mixed) {
      // Split off the middle vertex's weak component, or its strong one if the block has only one weak component.
      const std::vector<uint32_t>& sets =
          block.first_island != block.last_island ? components_.weak : components_.strong;
      const auto [begin, end] = RunAround(block, block.begin + (block.size() / 2), [&](Vertex v) { return sets[v]; });
      cuts.insert(cuts.end(), {begin, end, block.end});
    } else {
      const int shift = (63 - std::countl_zero(difference)) & ~1;
      while (cuts.back() < block.end)
        cuts.push_back(
            RunAround(block, cuts.back(), [&](Vertex v) { return MortonCode(positions_[v]) >> shift; }).second);
    }
    cuts.erase(std::ranges::unique(cuts).begin(), cuts.end());
    return cuts;
  }

  // Splits the districts down to single vertices, level by level, so that a block comes before its children.
  void Divide() {
    std::vector<OracleKey> keys;
    keys.reserve(2 * positions_.size());
    for (size_t district = 0; district < tree_.districts; ++district) keys.emplace_back(district);
    for (size_t level = 0, i = 0; i < tree_.blocks.size(); ++level) {
      for (const size_t end = tree_.blocks.size(); i < end; ++i) {
        const RoadBlock block = tree_.blocks[i];
        if (block.size() == 1) {
          tree_.keys[tree_.order[block.begin]] = keys[i];
          continue;
        }
        // Cut evenly if an uneven cut could make a child too large for the digits that remain in the key.
        const Cuts cuts =
            CutsOf(block, /*evenly=*/block.size() > uint64_t{1} << (2 * (OracleKey::kLevels - level - 1)));
        tree_.blocks[i].first_child = static_cast<uint32_t>(tree_.blocks.size());
        tree_.blocks[i].children = static_cast<uint32_t>(cuts.size() - 1);
        for (size_t child = 0; child + 1 < cuts.size(); ++child) {
          tree_.blocks.push_back(BlockOf(cuts[child], cuts[child + 1]));
          keys.push_back(keys[i].Child(level, child));
        }
      }
    }
  }

  std::span<const Position> positions_;
  const Components& components_;
  BlockTree tree_;
};

// Sets the block's centre and radii. Of a sample of its vertices, the one with the smallest radii becomes the centre.
void Measure(std::span<const Vertex> vertices, LabelCache& labels, RoadBlock& block) {
  const size_t candidates = std::min(vertices.size(), kMostCandidates);
  for (size_t i = 0; i < candidates; ++i) {
    const Vertex centre = vertices[((2 * i) + 1) * vertices.size() / (2 * candidates)];
    const Millimetres best = block.inward + block.outward;
    Millimetres outward = 0;
    Millimetres inward = 0;
    for (size_t j = 0; j < vertices.size() && outward < best; ++j)
      outward = std::max(outward, labels.Distance(centre, vertices[j]));
    for (size_t j = 0; j < vertices.size() && inward + outward < best; ++j)
      inward = std::max(inward, labels.Distance(vertices[j], centre));
    if (inward + outward >= best) continue;
    block.centre = centre;
    block.inward = inward;
    block.outward = outward;
  }
}

}  // namespace

StatusOr<BlockTree> GrowBlocks(std::span<const Position> positions, const Components& components,
                               Pool<LabelCache>& labels, const ProgressCallback& on_progress) {
  BlockTree tree = BlockTreeBuilder(positions, components).Run();
  // Measure the blocks in the order of their vertices, so that nearby blocks find their labels in the cache.
  std::vector<uint32_t> by_vertex(tree.blocks.size());
  std::iota(by_vertex.begin(), by_vertex.end(), 0);
  std::ranges::sort(by_vertex, {}, [&](uint32_t block) { return tree.blocks[block].begin; });
  Mutex mutex;  // Guards `done`, and serialises the reports of progress.
  size_t done = 0;
  PAST_RETURN_IF_ERROR(ParallelFor((by_vertex.size() + kBlocksAtOnce - 1) / kBlocksAtOnce, [&](size_t batch) {
    const auto cache = labels.Borrow();
    const size_t first = batch * kBlocksAtOnce;
    const std::span<const uint32_t> some =
        std::span(by_vertex).subspan(first, std::min(kBlocksAtOnce, by_vertex.size() - first));
    for (const uint32_t index : some) {
      RoadBlock& block = tree.blocks[index];
      const std::span<const Vertex> vertices = std::span(tree.order).subspan(block.begin, block.size());
      if (components.strong[vertices.front()] == components.strong[vertices.back()]) Measure(vertices, *cache, block);
    }
    const MutexLock lock(mutex);
    done += some.size();
    return on_progress(static_cast<double>(done) / static_cast<double>(by_vertex.size()));
  }));
  return tree;
}

}  // namespace past::roads
