#include "roads/pairing.h"

#include <limits>
#include <numeric>

#include "base/mutex.h"
#include "base/parallel.h"

namespace past::roads {
namespace {

constexpr size_t kSampledSources = 256;
constexpr size_t kSampledPairs = 8192;

// The target for the mean error, as a share of epsilon. It is below 0.15 to allow for sampling error.
constexpr double kMeanError = 0.14;

// Subtracted from epsilon, so that the bound still holds after an answer is rounded to a float.
constexpr double kFloatMargin = 1e-6;

// Splits pairs of blocks until they are well separated. For one thread.
class PairFinder {
 public:
  PairFinder(std::span<const RoadBlock> blocks, size_t districts, double epsilon, LabelCache& labels)
      : blocks_(blocks), districts_(districts), epsilon_(epsilon), labels_(labels) {}

  // Appends the trie for a pair of districts.
  void AppendTrie(const RoadBlock& source, const RoadBlock& target, std::vector<OracleEntry>& entries) {
    const size_t root = entries.size();
    entries.emplace_back();
    open_.clear();
    const auto place = [&](const RoadBlock& from, const RoadBlock& to, size_t at) {
      if (const std::optional<float> metres = SharedDistance(from, to, epsilon_, labels_)) {
        entries[at] = OracleEntry::Leaf(*metres);
      } else {
        open_.push_back({.source = &from, .target = &to, .at = at});
      }
    };
    place(source, target, root);
    while (!open_.empty()) {
      const Open pair = open_.back();
      open_.pop_back();
      const auto [sources, targets] = Split(*pair.source, *pair.target);
      size_t at = entries.size();
      entries[pair.at] = OracleEntry::Fork(sources.size() > 1, targets.size(), at - root);
      entries.resize(at + (sources.size() * targets.size()));
      for (const RoadBlock& from : sources) {
        for (const RoadBlock& to : targets) place(from, to, at++);
      }
    }
  }

  // The source vertex's share of the oracle's entries: each entry that covers it counts 1 / (the sources it covers).
  double ShareOf(uint32_t index) {
    open_.clear();
    for (const RoadBlock& target : districts())
      open_.push_back({.source = BlockAt(districts(), index), .target = &target});
    double share = 0;
    while (!open_.empty()) {
      const Open pair = open_.back();
      open_.pop_back();
      share += 1.0 / pair.source->size();
      if (SharedDistance(*pair.source, *pair.target, epsilon_, labels_)) continue;
      const auto [sources, targets] = Split(*pair.source, *pair.target);
      for (const RoadBlock& to : targets) open_.push_back({.source = BlockAt(sources, index), .target = &to});
    }
    return share;
  }

  // The distance that the oracle will give for the vertices at two indices of BlockTree::order.
  float Answer(uint32_t source, uint32_t target) {
    for (std::array candidates = {districts(), districts()};;) {
      const RoadBlock& from = *BlockAt(candidates[0], source);
      const RoadBlock& to = *BlockAt(candidates[1], target);
      if (const std::optional<float> metres = SharedDistance(from, to, epsilon_, labels_)) return *metres;
      candidates = Split(from, to);
    }
  }

 private:
  std::span<const RoadBlock> districts() const { return blocks_.first(districts_); }

  static const RoadBlock* BlockAt(std::span<const RoadBlock> blocks, uint32_t index) {
    return &*std::ranges::upper_bound(blocks, index, {}, &RoadBlock::end);
  }

  struct Open {
    const RoadBlock* source = nullptr;
    const RoadBlock* target = nullptr;
    size_t at = 0;
  };

  // A block stays whole while the other is more than twice as wide.
  std::array<std::span<const RoadBlock>, 2> Split(const RoadBlock& source, const RoadBlock& target) const {
    const auto parts = [&](const RoadBlock& block, const RoadBlock& other) {
      const bool stays = block.children == 0 || block.inward + block.outward < (other.inward + other.outward) / 2;
      return stays ? std::span(&block, 1) : block.ChildrenIn(blocks_);
    };
    return {parts(source, target), parts(target, source)};
  }

  const std::span<const RoadBlock> blocks_;
  const size_t districts_;
  const double epsilon_;
  LabelCache& labels_;
  std::vector<Open> open_;
};

double MeanError(const BlockTree& tree, double epsilon, LabelCache& labels) {
  PairFinder finder(tree.blocks, tree.districts, epsilon, labels);
  double errors = 0;
  double routes = 0;
  for (uint64_t i = 0; i < kSampledPairs; ++i) {
    // A Fibonacci lattice, which covers all pairs more evenly than chance would.
    const auto source = static_cast<uint32_t>(i * tree.order.size() / kSampledPairs);
    const auto target = static_cast<uint32_t>((((i + 1) * 0x9E3779B97F4A7C15) >> 32) * tree.order.size() >> 32);
    const Millimetres truth = labels.Distance(tree.order[source], tree.order[target]);
    if (truth == 0 || truth == kNoRoute) continue;
    errors += std::abs((finder.Answer(source, target) / ToMetres(truth)) - 1);
    ++routes;
  }
  return errors / std::max(routes, 1.0);
}

// The tries of one shard from one district.
struct Row {
  std::vector<OracleEntry> entries;
  std::vector<uint64_t> ends;
};

}  // namespace

std::optional<float> SharedDistance(const RoadBlock& source, const RoadBlock& target, double epsilon,
                                    LabelCache& labels) {
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  if (source.last_island < target.first_island || target.last_island < source.first_island) return kInfinity;
  if (source.centre == kNoVertex || target.centre == kNoVertex) return std::nullopt;
  const Millimetres between = labels.Distance(source.centre, target.centre);
  if (between == kNoRoute) return kInfinity;
  // By the triangle inequality, the distance of any pair of vertices exceeds `between` by at most `longer`, and falls
  // short of it by at most `shorter`.
  const Millimetres longer = source.inward + target.outward;
  const Millimetres shorter = source.outward + target.inward;
  if (static_cast<double>(std::max(longer, shorter)) > (epsilon - kFloatMargin) * static_cast<double>(between))
    return std::nullopt;
  return static_cast<float>(ToMetres(between));
}

StatusOr<uint64_t> EstimateOracleBytes(const BlockTree& tree, double epsilon, Pool<LabelCache>& labels,
                                       const std::function<Status()>& check) {
  const size_t vertices = tree.order.size();
  epsilon = TightenEpsilon(tree, epsilon, labels);
  std::vector<double> shares(std::min(vertices, kSampledSources));
  PAST_RETURN_IF_ERROR(ParallelFor(shares.size(), [&](size_t i) {
    const auto index = static_cast<uint32_t>(((2 * i) + 1) * vertices / (2 * shares.size()));
    shares[i] = PairFinder(tree.blocks, tree.districts, epsilon, *labels.Borrow()).ShareOf(index);
    return check();
  }));
  const double entries =
      std::reduce(shares.begin(), shares.end()) / static_cast<double>(shares.size()) * static_cast<double>(vertices);
  return (static_cast<uint64_t>(entries) * sizeof(OracleEntry)) + (vertices * sizeof(OracleKey)) +
         (tree.districts * tree.districts * sizeof(uint64_t));
}

double TightenEpsilon(const BlockTree& tree, double epsilon, Pool<LabelCache>& labels) {
  const auto cache = labels.Borrow();
  double tighter = epsilon;
  while (tighter > epsilon / 2 && MeanError(tree, tighter, *cache) > kMeanError * epsilon) tighter *= 0.95;
  return tighter;
}

StatusOr<uint64_t> WriteTries(std::span<const RoadBlock> blocks, double epsilon, const OracleLayout& layout,
                              size_t shard, size_t rows_at_once, Pool<LabelCache>& labels, RoadFileWriter& out,
                              const ProgressCallback& on_progress) {
  std::vector<uint64_t> directory = {0};
  uint64_t pairs = 0;
  for (size_t first = 0; first < layout.districts(); first += rows_at_once) {
    const double done = static_cast<double>(blocks[first].begin) / blocks[layout.districts() - 1].end;
    std::vector<Row> rows(std::min(rows_at_once, layout.districts() - first));
    Mutex mutex;  // Serialises the reports of progress.
    PAST_RETURN_IF_ERROR(ParallelFor(rows.size(), [&](size_t i) {
      const auto cache = labels.Borrow();
      PairFinder finder(blocks, layout.districts(), epsilon, *cache);
      for (size_t column = 0; column < layout.columns(); ++column) {
        const size_t target = layout.TargetOf(shard, static_cast<uint32_t>(first + i), column);
        if (target < layout.districts()) {
          finder.AppendTrie(blocks[first + i], blocks[target], rows[i].entries);
        } else {
          rows[i].entries.push_back(OracleEntry::Fork(/*splits_source=*/false, 1, 0));  // It is unused, and no pair.
        }
        rows[i].ends.push_back(rows[i].entries.size());
        const MutexLock lock(mutex);
        PAST_RETURN_IF_ERROR(on_progress(done));
      }
      return OkStatus();
    }));
    for (const Row& row : rows) {
      const uint64_t begin = directory.back();
      for (const uint64_t end : row.ends) directory.push_back(begin + end);
      pairs += row.entries.size() - static_cast<uint64_t>(std::ranges::count_if(row.entries, &OracleEntry::is_fork));
      PAST_RETURN_IF_ERROR(out.Append(Section::kOracleEntries, row.entries));
    }
  }
  PAST_RETURN_IF_ERROR(out.Append(Section::kOracleDirectory, directory));
  return pairs;
}

}  // namespace past::roads
