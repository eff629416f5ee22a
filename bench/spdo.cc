// The three schemes of chapter 4 of Peng's thesis for a sharded oracle, beside PAST's own. The workers are tables in
// this process, so the times are without the network, whose load is counted in rounds and keys.
//
//   spdo FILE [COORDINATES]
#include <absl/container/flat_hash_map.h>

#include "bench_main.h"
#include "road_bench.h"
#include "sorted_pairs.h"

namespace past {
namespace {

constexpr size_t kPairs = 1'000'000;
constexpr size_t kWorkers = 3;
constexpr double kEpsilon = 0.25;
constexpr float kInner = -1;  // The value of a pair of blocks that is split further.
constexpr float kMissing = -2;

// The key of the pair of blocks at that depth, with the depth in its lowest bits.
uint64_t KeyAt(uint64_t key, int depth) {
  const int shift = 4 * (SortedPairs::kLevels - depth);
  return ((key >> shift) << 4) | static_cast<uint64_t>(depth);
}

// The depths at which a pair's leaf may still be.
struct DepthRange {
  int middle() const { return (low + high) / 2; }

  // False once the value is a leaf's.
  bool Narrow(float value) {
    if (value == kInner) low = middle() + 1;
    if (value == kMissing) high = middle() - 1;
    return value < 0 && low <= high;
  }

  int low = 0;
  int high = 0;
};

struct Costs {
  size_t rounds = 0;
  size_t keys = 0;
  double worker_s = 0;  // Of all workers together.
};

// The pairs of blocks, in a hash table on each worker.
class Tables {
 public:
  // If `by_subtree`, all pairs below a pair of districts lie on one worker.
  Tables(const SortedPairs& pairs, bool with_inner, bool by_subtree) : by_subtree_(by_subtree) {
    for (auto& table : tables_) table.reserve(pairs.size() / kWorkers);
    for (size_t i = 0; i < pairs.size(); ++i) {
      int depth = pairs.depths()[i];
      deepest_ = std::max(deepest_, depth);
      const auto add = [&](float value) {
        return tables_[WorkerOf(pairs.keys()[i], depth)].emplace(KeyAt(pairs.keys()[i], depth), value).second;
      };
      for (add(pairs.metres()[i]); with_inner && depth-- > 0 && add(kInner);) {
      }
    }
  }

  int deepest() const { return deepest_; }

  float Find(uint64_t key, int depth) const {
    const auto& table = tables_[WorkerOf(key, depth)];
    const auto found = table.find(KeyAt(key, depth));
    return found == table.end() ? kMissing : found->second;
  }

  struct Question {
    uint64_t key = 0;
    int depth = 0;
    uint32_t pair = 0;
    float answer = kMissing;
  };

  // The master deals the questions out, each worker gives answer(question) for its own, and the master gathers them.
  template <typename Answer>
  std::vector<Question> Round(const std::vector<Question>& questions, Costs& costs, Answer answer) const {
    std::array<std::vector<Question>, kWorkers> shares;
    for (const Question& question : questions) shares[WorkerOf(question.key, question.depth)].push_back(question);
    std::vector<Question> answered;
    for (std::vector<Question>& share : shares) {
      costs.worker_s += ThreadSeconds([&] {
        for (Question& question : share) question.answer = answer(question);
      });
      answered.insert(answered.end(), share.begin(), share.end());
    }
    ++costs.rounds;
    costs.keys += questions.size();
    return answered;
  }

  std::vector<Question> Round(const std::vector<Question>& questions, Costs& costs) const {
    return Round(questions, costs, [this](const Question& question) { return Find(question.key, question.depth); });
  }

 private:
  size_t WorkerOf(uint64_t key, int depth) const {
    return ((KeyAt(key, by_subtree_ ? 0 : depth) * 0x9E3779B97F4A7C15) >> 32) % kWorkers;
  }

  const bool by_subtree_;
  int deepest_ = 0;
  std::array<absl::flat_hash_map<uint64_t, float>, kWorkers> tables_;
};

using Questions = std::vector<Tables::Question>;
using Scheme = void (*)(const Tables&, std::span<const uint64_t> keys, std::span<float> metres, Costs&);

// Every depth at once.
void Basic(const Tables& tables, std::span<const uint64_t> keys, std::span<float> metres, Costs& costs) {
  Questions questions;
  for (uint32_t pair = 0; pair < keys.size(); ++pair) {
    for (int depth = 0; depth <= tables.deepest(); ++depth) questions.push_back({keys[pair], depth, pair});
  }
  for (const Tables::Question& each : tables.Round(questions, costs)) {
    if (each.answer >= 0) metres[each.pair] = each.answer;
  }
}

// A binary search over the depths, with a round for each step.
void BinarySearch(const Tables& tables, std::span<const uint64_t> keys, std::span<float> metres, Costs& costs) {
  std::vector<DepthRange> ranges(keys.size(), {.high = tables.deepest()});
  Questions open;
  for (uint32_t pair = 0; pair < keys.size(); ++pair) open.push_back({keys[pair], ranges[pair].middle(), pair});
  while (!open.empty()) {
    for (const Tables::Question& each : tables.Round(std::exchange(open, {}), costs)) {
      metres[each.pair] = each.answer;
      if (ranges[each.pair].Narrow(each.answer)) open.push_back({each.key, ranges[each.pair].middle(), each.pair});
    }
  }
}

// The same search, within one worker.
void WisePartitioning(const Tables& tables, std::span<const uint64_t> keys, std::span<float> metres, Costs& costs) {
  Questions questions;
  for (uint32_t pair = 0; pair < keys.size(); ++pair) questions.push_back({keys[pair], 0, pair});
  const auto search = [&](const Tables::Question& question) {
    for (DepthRange range{.high = tables.deepest()};;) {
      if (const float value = tables.Find(question.key, range.middle()); !range.Narrow(value)) return value;
    }
  };
  for (const Tables::Question& each : tables.Round(questions, costs, search)) metres[each.pair] = each.answer;
}

// As PAST does it: the same, with a trie for each subtree.
void WithTries(const roads::Roads& roads, std::span<const roads::VertexPair> pairs, std::span<float> metres,
               Costs& costs) {
  const roads::Oracle oracle = *roads::Oracle::In(roads.file(), roads.positions().size(), kWorkers);
  std::array<std::vector<roads::VertexPair>, kWorkers> shares;
  std::array<std::vector<uint32_t>, kWorkers> indices;
  for (uint32_t i = 0; i < pairs.size(); ++i) {
    const uint32_t worker = oracle.SlotOf(pairs[i]).shard;
    shares[worker].push_back(pairs[i]);
    indices[worker].push_back(i);
  }
  for (size_t worker = 0; worker < kWorkers; ++worker) {
    std::vector<float> answers(shares[worker].size());
    costs.worker_s += ThreadSeconds([&] { roads.Estimate(shares[worker], answers); });
    for (size_t i = 0; i < answers.size(); ++i) metres[indices[worker][i]] = answers[i];
  }
  costs.rounds = 1;
  costs.keys = pairs.size();
}

template <typename Work>
void Report(std::string_view name, Work work) {
  Costs costs;
  const double seconds = ThreadSeconds([&] { work(costs); });
  fmt::print("{:<14} {} rounds, {:.2f} keys a pair, {:.3f} s on the master and {:.3f} s on the workers\n", name,
             costs.rounds, static_cast<double>(costs.keys) / kPairs, seconds - costs.worker_s, costs.worker_s);
}

Status Run(std::span<char*> arguments) {
  if (arguments.size() < 2) return Invalid("usage: spdo FILE [COORDINATES]");
  PAST_ASSIGN_OR_RETURN(const RoadNetwork network, PublicArcsIn(arguments));
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const roads::Roads> roads, BuildAndOpen(network, kEpsilon));
  PAST_ASSIGN_OR_RETURN(const SortedPairs sorted, SortedPairs::Of(network, *roads));
  const std::vector<roads::VertexPair> pairs = RandomVertexPairs(network, kPairs);
  std::vector<uint64_t> keys(kPairs);
  std::vector<float> expected(kPairs);
  std::ranges::transform(pairs, keys.begin(), [&](roads::VertexPair pair) { return sorted.KeyOf(pair); });
  std::ranges::transform(pairs, expected.begin(), [&](roads::VertexPair pair) { return sorted.Look(pair); });
  for (const auto& [name, scheme] : std::initializer_list<std::pair<const char*, Scheme>>{
           {"Basic", Basic}, {"BS", BinarySearch}, {"WP", WisePartitioning}}) {
    const Tables tables(sorted, /*with_inner=*/scheme != Basic, /*by_subtree=*/scheme == WisePartitioning);
    std::vector<float> metres(kPairs, kMissing);
    Report(name, [&, run = scheme](Costs& costs) { run(tables, keys, metres, costs); });
    if (metres != expected) return Corrupt("{} gives other answers than a search in the sorted pairs", name);
  }
  std::vector<float> metres(kPairs);
  roads->Estimate(pairs, expected);
  Report("WP with tries", [&](Costs& costs) { WithTries(*roads, pairs, metres, costs); });
  return metres == expected ? OkStatus() : Corrupt("the tries give other answers when they are dealt out");
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
