#include "rules/key_index.h"

#include <array>
#include <bit>

#include <sys/mman.h>

namespace past::rules {
namespace {

constexpr size_t kKeysPerWord = 4;
constexpr size_t kRowsAtOnce = 256;

// Three bits of one word, so that about 1% of other keys pass.
uint64_t BitsOf(uint32_t hash) {
  const uint32_t mixed = hash * 0x9E3779B1;
  return (uint64_t{1} << (mixed >> 26)) | (uint64_t{1} << ((mixed >> 20) & 63)) | (uint64_t{1} << ((mixed >> 14) & 63));
}

// A large bitmap lies in huge pages if the kernel has any. With small ones, most reads would miss the TLB.
std::span<uint64_t> ZeroedWords(size_t count, std::vector<uint64_t>& storage) {
  constexpr size_t kHugePageWords = (size_t{2} << 20) / sizeof(uint64_t);
  if (count < kHugePageWords) {
    storage.resize(count);
    return storage;
  }
  storage.reserve(count + kHugePageWords);
  const size_t skipped =
      (kHugePageWords - (std::bit_cast<uintptr_t>(storage.data()) / sizeof(uint64_t) % kHugePageWords)) %
      kHugePageWords;
  // The kernel chooses the kind of page when it is first touched, so any that the allocator has used are given back.
  for (const int advice : {MADV_DONTNEED, MADV_HUGEPAGE})
    madvise(storage.data() + skipped, count * sizeof(uint64_t), advice);
  storage.resize(skipped + count);
  return std::span(storage).subspan(skipped);
}

}  // namespace

KeyIndex::KeyIndex(std::span<const std::string> keys)
    : bits_(ZeroedWords(std::bit_ceil((keys.size() / kKeysPerWord) + 1), storage_)) {
  codes_.reserve(keys.size());
  for (const std::string& key : keys) {
    const KeyCode code = InternKey(key, long_keys_);
    codes_.insert(code);
    const uint32_t hash = KeyHash(code, long_keys_);
    bits_[hash & (bits_.size() - 1)] |= BitsOf(hash);
  }
  charge_.Set(MemoryBytes());
}

size_t KeyIndex::MemoryBytes() const {
  return long_keys_.MemoryBytes() + (codes_.capacity() * (sizeof(KeyCode) + 1)) + (storage_.size() * sizeof(uint64_t));
}

Column<uint32_t> KeyIndex::RowsOfObjects(const EdgeBatch& edges) const {
  const StringTable& strings = edges.strings();
  const size_t mask = bits_.size() - 1;
  Column<uint32_t> rows;
  // The bitmap's words are fetched for many rows before the first is tested, so that the cache misses overlap.
  std::array<uint32_t, kRowsAtOnce> hashes{};
  for (size_t first = 0; first < edges.size(); first += kRowsAtOnce) {
    const size_t count = std::min(kRowsAtOnce, edges.size() - first);
    for (size_t i = 0; i < count; ++i) {
      hashes[i] = KeyHash(edges.objects[first + i], strings);
      __builtin_prefetch(&bits_[hashes[i] & mask]);
    }
    for (size_t i = 0; i < count; ++i) {
      if ((BitsOf(hashes[i]) & ~bits_[hashes[i] & mask]) != 0) continue;
      rows.push_back(static_cast<uint32_t>(first + i));
      codes_.prefetch(edges.objects[first + i]);
    }
  }
  const auto is_other = [&](uint32_t row) {
    const KeyCode code = edges.objects[row];
    return IsLong(code) ? !Contains(strings[LongIndex(code)]) : !codes_.contains(code);
  };
  rows.erase(std::ranges::remove_if(rows, is_other).begin(), rows.end());
  return rows;
}

}  // namespace past::rules
