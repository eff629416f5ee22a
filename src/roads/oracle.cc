#include "roads/oracle.h"

#include <algorithm>

namespace past {
namespace {

constexpr size_t kPairsAtOnce = 64;

// One look-up on its way down a trie.
struct Descent {
  const OracleEntry* root;
  uint64_t source_digits;
  float* answer;  // Between these two, or GCC would join them through the stack, which takes as long as all the rest.
  uint64_t target_digits;
  uint32_t last;  // Whatever a file says, it stays within its trie.
  uint32_t at;

  // It has no branch. After a leaf it points at the root.
  Descent After(OracleEntry fork) const {
    const auto splits_source = static_cast<uint32_t>(fork.splits_source());
    const uint32_t splits_target = (fork.columns() + 2) / 4;
    const uint32_t row = static_cast<uint32_t>(source_digits >> 62) * splits_source;
    const uint32_t column = static_cast<uint32_t>(target_digits >> 62) * splits_target;
    return {
        .root = root,
        .source_digits = source_digits << (2 * splits_source),
        .answer = answer,
        .target_digits = target_digits << (2 * splits_target),
        .last = last,
        .at = std::min(fork.offset() + (row * fork.columns()) + column, last) * static_cast<uint32_t>(fork.is_fork())};
  }
};

}  // namespace

StatusOr<Oracle> Oracle::In(const RoadFile& file, size_t vertices) {
  Oracle oracle;
  oracle.file_ = &file;
  oracle.keys_ = file.Get<OracleKey>(Section::kOracleKeys);
  oracle.entries_ = file.Get<OracleEntry>(Section::kOracleEntries);
  oracle.directory_ = file.Get<uint64_t>(Section::kOracleDirectory);
  if (!file.IsSound(oracle.keys_) || !file.IsSound(oracle.directory_)) return RoadFile::Damaged();
  for (const OracleKey key : oracle.keys_) oracle.districts_ = std::max(oracle.districts_, key.district() + 1);
  const auto is_no_trie = [](uint64_t begin, uint64_t end) {
    return end <= begin || end - begin > OracleEntry::kMaxOffset;
  };
  if (oracle.keys_.size() != vertices || oracle.directory_.size() != (oracle.districts_ * oracle.districts_) + 1 ||
      std::ranges::adjacent_find(oracle.directory_, is_no_trie) != oracle.directory_.end() ||
      oracle.directory_.back() != oracle.entries_.size())
    return Corrupt("its oracle is malformed");
  return oracle;
}

bool Oracle::Look(std::span<const VertexPair> pairs, std::span<float> metres) const {
  std::array<std::array<Descent, kPairsAtOnce>, 2> lists;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  for (size_t first = 0; first < pairs.size(); first += kPairsAtOnce) {
    size_t count = std::min(kPairsAtOnce, pairs.size() - first);
    for (size_t i = 0; i < count; ++i) {
      const OracleKey source = keys_[pairs[first + i].source];
      const OracleKey target = keys_[pairs[first + i].target];
      const uint64_t* bounds = &directory_[(source.district() * districts_) + target.district()];
      const std::span<const OracleEntry> trie = entries_.subspan(bounds[0], bounds[1] - bounds[0]);
      __builtin_prefetch(trie.data());
      if (!file_->IsSound(trie)) return false;
      lists[0][i] = {.root = trie.data(),
                     .source_digits = source.digits(),
                     .answer = &metres[first + i],
                     .target_digits = target.digits(),
                     .last = static_cast<uint32_t>(trie.size() - 1),
                     .at = 0};
    }
    // All go down a level before any goes down another, with no branch on which of them have arrived.
    for (size_t level = 0; count > 0; ++level) {
      if (level > 2 * OracleKey::kLevels) return false;
      const std::span<const Descent> open = std::span(lists[level % 2]).first(std::exchange(count, 0));
      Descent* const next = lists[1 - (level % 2)].data();
      for (const Descent& descent : open) {
        const OracleEntry entry = descent.root[descent.at];
        *descent.answer = entry.metres();
        const Descent further = descent.After(entry);
        __builtin_prefetch(further.root + further.at);
        next[count] = further;
        count += entry.is_fork() ? 1U : 0U;
      }
    }
  }
  return true;
}

}  // namespace past
