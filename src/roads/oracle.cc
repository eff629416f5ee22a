#include "roads/oracle.h"

#include <algorithm>

namespace past::roads {
namespace {

constexpr size_t kLookupsAtOnce = 64;

// A batch of look-ups that descend their tries together. It is a struct of arrays, since GCC would move the fields of
// an array of structs through the stack.
struct LookupBatch {
  template <typename T>
  using Each = std::array<T, kLookupsAtOnce>;

  Each<const OracleShard*> shards;
  Each<const OracleEntry*> roots;
  Each<uint32_t> lasts;  // Each trie's last index, to bound reads even in a damaged file.
  Each<uint32_t> ats;
  Each<uint64_t> source_digits;
  Each<uint64_t> target_digits;
  std::array<Each<uint32_t>, 2> open;  // The unfinished look-ups at this level and the next.

  // Moves look-up i down one level, without branching. After a leaf it returns to the root.
  void Follow(size_t i, OracleEntry fork) {
    const auto splits_source = static_cast<uint32_t>(fork.splits_source());
    const uint32_t splits_target = (fork.columns() + 2) / 4;
    const uint32_t row = static_cast<uint32_t>(source_digits[i] >> 62) * splits_source;
    const uint32_t column = static_cast<uint32_t>(target_digits[i] >> 62) * splits_target;
    source_digits[i] <<= 2 * splits_source;
    target_digits[i] <<= 2 * splits_target;
    ats[i] =
        std::min(fork.offset() + (row * fork.columns()) + column, lasts[i]) * static_cast<uint32_t>(fork.is_fork());
    __builtin_prefetch(roots[i] + ats[i]);
  }

  // Advances all look-ups a level at a time, so that their cache misses overlap. False if one never reaches a leaf.
  bool Run(std::span<float> metres) {
    for (size_t level = 0, count = metres.size(); count > 0; ++level) {
      if (level > 2 * OracleKey::kLevels) return false;
      for (const uint32_t i : std::span(open[level % 2]).first(std::exchange(count, 0))) {
        const OracleEntry entry = roots[i][ats[i]];
        metres[i] = entry.metres();
        Follow(i, entry);
        open[1 - (level % 2)][count] = i;
        count += entry.is_fork() ? 1U : 0U;
      }
    }
    return true;
  }
};

}  // namespace

StatusOr<OracleShard> OracleShard::In(const RoadFile& file, const OracleLayout& layout) {
  OracleShard shard;
  shard.file_ = &file;
  shard.entries_ = file.Get<OracleEntry>(Section::kOracleEntries);
  if (!file.Read(Section::kOracleDirectory, shard.directory_)) return RoadFile::Damaged();
  const auto is_no_trie = [](uint64_t begin, uint64_t end) {
    return end <= begin || end - begin > OracleEntry::kMaxOffset;
  };
  if (shard.directory_.size() != (layout.districts() * layout.columns()) + 1 ||
      std::ranges::adjacent_find(shard.directory_, is_no_trie) != shard.directory_.end() ||
      shard.directory_.back() != shard.entries_.size())
    return Corrupt("its oracle is malformed");
  return shard;
}

StatusOr<Oracle> Oracle::In(const RoadFile& file, size_t vertices, size_t shards) {
  Oracle oracle;
  if (!file.Read(Section::kOracleKeys, oracle.keys_)) return RoadFile::Damaged();
  if (oracle.keys_.size() != vertices) return Corrupt("its oracle is malformed");
  oracle.layout_ = {std::ranges::max(oracle.keys_, {}, &OracleKey::district).district() + 1, shards};
  return oracle;
}

void Oracle::LookUp(std::span<const OracleShard* const> shards, std::span<const VertexPair> pairs,
                    std::span<float> metres) const {
  static constexpr std::array kUnanswered = {OracleEntry::Leaf(kNoEstimate)};
  LookupBatch batch;  // NOLINT(cppcoreguidelines-pro-type-member-init): set before their use.
  for (size_t first = 0; first < pairs.size(); first += kLookupsAtOnce) {
    const size_t count = std::min(kLookupsAtOnce, pairs.size() - first);
    for (uint32_t i = 0; i < count; ++i) {
      const auto [shard, trie] = SlotOf(pairs[first + i]);
      if (shards[shard]) shards[shard]->Prefetch(trie);
      batch.shards[i] = shards[shard];
      batch.ats[i] = trie;
      batch.source_digits[i] = keys_[pairs[first + i].source].digits();
      batch.target_digits[i] = keys_[pairs[first + i].target].digits();
    }
    for (uint32_t i = 0; i < count; ++i) {
      std::span<const OracleEntry> trie;
      if (batch.shards[i]) trie = batch.shards[i]->Trie(batch.ats[i]);
      if (trie.empty()) trie = kUnanswered;
      batch.roots[i] = trie.data();
      batch.lasts[i] = static_cast<uint32_t>(trie.size() - 1);
      batch.ats[i] = 0;
      batch.open[0][i] = i;
    }
    if (!batch.Run(metres.subspan(first, count))) std::ranges::fill(metres.subspan(first, count), kNoEstimate);
  }
}

}  // namespace past::roads
