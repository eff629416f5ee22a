#include "query/pairs/cell_tally.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/parallel.h"

namespace past::query {
namespace {

// Removes entries that certainly occur fewer than `min_count` times. Most occur once, so few are left to be sorted.
void DropRare(Column<uint32_t>& entries, uint64_t min_count) {
  const int bits = std::clamp(static_cast<int>(std::bit_width(4 * entries.size())), 1, 24);
  const auto slot_of = [shift = 32 - bits](uint32_t entry) { return (entry * 0x9E3779B1U) >> shift; };
  std::vector<uint8_t> counters(size_t{1} << bits);
  uint8_t* counts = counters.data();
  for (const uint32_t entry : entries) {
    uint8_t& count = counts[slot_of(entry)];
    count = static_cast<uint8_t>(count + (count < UINT8_MAX ? 1 : 0));
  }
  const uint64_t least = std::min<uint64_t>(min_count, UINT8_MAX);
  std::erase_if(entries, [&](uint32_t entry) { return counts[slot_of(entry)] < least; });
}

void DropCellsAbove(uint32_t prefix, std::vector<CellCount>& cells) {
  std::erase_if(cells, [&](const CellCount& each) { return pair_cell::PrefixOf(each.cell) > prefix; });
}

}  // namespace

std::vector<CellCount> CellTally::Contents::Count(size_t partition, uint64_t min_count) const {
  size_t size = 0;
  for (const Chunk& chunk : chunks) {
    size += chunk.starts[partition + 1] - chunk.starts[partition];
    __builtin_prefetch(chunk.entries.data() + chunk.starts[partition]);
  }
  Column<uint32_t> entries(size);
  uint32_t* out = entries.data();
  for (const Chunk& chunk : chunks)
    out = std::copy(chunk.entries.data() + chunk.starts[partition], chunk.entries.data() + chunk.starts[partition + 1],
                    out);
  if (min_count > 1 && folded[partition].empty()) DropRare(entries, min_count);
  std::ranges::sort(entries);

  std::vector<CellCount> counts;
  auto known = folded[partition].begin();
  for (const uint32_t entry : entries) {
    const uint64_t cell = (uint64_t{entry} << kPartitionBits) | partition;
    while (known != folded[partition].end() && known->cell <= cell) counts.push_back(*known++);
    if (counts.empty() || counts.back().cell != cell) counts.push_back({.cell = cell});
    ++counts.back().count;
  }
  counts.insert(counts.end(), known, folded[partition].end());
  std::erase_if(counts, [&](const CellCount& each) { return each.count < min_count; });
  return counts;
}

size_t CellTally::Contents::MemoryBytes() const {
  size_t bytes = 0;
  for (const Chunk& chunk : chunks) bytes += sizeof(Chunk) + (chunk.entries.size() * sizeof(uint32_t));
  for (const std::vector<CellCount>& counts : folded) bytes += counts.size() * sizeof(CellCount);
  return bytes;
}

void CellTally::Contents::Fold() {
  for (size_t partition = 0; partition < kPartitions; ++partition) {
    folded[partition] = Count(partition, 1);
    folded[partition].shrink_to_fit();
  }
  chunks.clear();
}

void CellTally::Contents::DropAbove(uint32_t prefix) {
  for (Chunk& chunk : chunks) {
    uint32_t kept = 0;
    for (size_t partition = 0; partition < kPartitions; ++partition) {
      for (uint32_t i = std::exchange(chunk.starts[partition], kept); i < chunk.starts[partition + 1]; ++i) {
        const uint32_t entry = chunk.entries[kept] = chunk.entries[i];
        kept += pair_cell::PrefixOf(uint64_t{entry} << kPartitionBits) <= prefix ? 1U : 0U;
      }
    }
    chunk.entries.resize(chunk.starts.back() = kept);
    chunk.entries = CopyColumn(chunk.entries);
  }
  for (std::vector<CellCount>& counts : folded) {
    DropCellsAbove(prefix, counts);
    counts.shrink_to_fit();
  }
}

Status CellTally::Add(std::span<const uint64_t> cells) {
  if (cells.empty()) return OkStatus();
  Chunk chunk{.entries = Column<uint32_t>(cells.size())};
  for (const uint64_t cell : cells) ++chunk.starts[(cell % kPartitions) + 1];
  std::partial_sum(chunk.starts.begin(), chunk.starts.end(), chunk.starts.begin());
  auto next = chunk.starts;
  uint32_t* entries = chunk.entries.data();
  for (const uint64_t cell : cells) entries[next[cell % kPartitions]++] = static_cast<uint32_t>(cell >> kPartitionBits);

  const MutexLock lock(mutex_);
  contents_.chunks.push_back(std::move(chunk));
  bytes_ += sizeof(Chunk) + (cells.size() * sizeof(uint32_t));
  PAST_RETURN_IF_ERROR(
      context_.Afford(std::min(bytes_, context_.memory_bytes()), "", ""));  // It may wait, but not fail.
  return bytes_ > most_bytes_ ? MakeRoom() : OkStatus();
}

Status CellTally::MakeRoom() {
  constexpr size_t kSampleStep = 64;
  while (bytes_ > most_bytes_ / 4 * 3) {
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    size_t distinct = 0;
    for (size_t partition = 0; partition < kPartitions; partition += kSampleStep)
      distinct += kSampleStep * contents_.Count(partition, 1).size();
    const bool is_narrowest = last_ == first_;
    if (is_narrowest || (!contents_.chunks.empty() && distinct * sizeof(CellCount) <= most_bytes_ / 4)) {
      contents_.Fold();
    } else {
      Halve();
    }
    contents_.DropAbove(last_);
    bytes_ = contents_.MemoryBytes();
    if (is_narrowest)
      return context_.Afford(bytes_, "the companions of one object", "lower {within-time} or {within-distance}");
  }
  return OkStatus();
}

StatusOr<CellPage> CellTally::Finish(uint64_t min_count, size_t max_rows) && {
  Contents contents;
  {
    const MutexLock lock(mutex_);
    contents = std::move(contents_);
  }
  Mutex mutex;  // Guards the page.
  CellPage page;
  PAST_RETURN_IF_ERROR(ParallelFor(kPartitions, [&](size_t partition) {
    std::vector<CellCount> counts = contents.Count(partition, min_count);
    const MutexLock lock(mutex);
    DropCellsAbove(last_, counts);
    page.cells.insert(page.cells.end(), counts.begin(), counts.end());
    while (page.cells.size() > max_rows && last_ > first_) {
      Halve();
      DropCellsAbove(last_, page.cells);
    }
    return context_.stop().Check();
  }));
  page.last_prefix = last_;
  return page;
}

}  // namespace past::query
