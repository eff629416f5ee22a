#include "codec/compact_edges.h"

#include <algorithm>
#include <bit>

#include "codec/int_transforms.h"

namespace past::codec {
namespace {

using Field = CompactEdges::Field;
using Scratch = std::array<uint64_t, 1024>;  // Fits in the L1 cache.

template <typename T>
using Unsigned = std::conditional_t<sizeof(T) == sizeof(uint64_t), uint64_t, uint32_t>;

// Times are biased to be non-negative, so that those on either side of 1970 stay close as unsigned numbers.
template <typename T>
constexpr uint64_t kBias = std::is_same_v<T, Micros> ? static_cast<uint64_t>(-kFirstTime) : 0;

template <typename T>
uint64_t ToNumber(T value) {
  return std::bit_cast<Unsigned<T>>(value) + kBias<T>;
}

template <typename T>
T FromNumber(uint64_t number) {
  return std::bit_cast<T>(static_cast<Unsigned<T>>(number - kBias<T>));
}

template <typename T>
PAST_VECTORIZED Field Measure(const Column<T>& column) {
  const uint64_t first = ToNumber(column[0]);
  uint64_t least = first;
  uint64_t greatest = first;
  uint64_t varying = 0;
  for (const T value : column) {
    least = std::min(least, ToNumber(value));
    greatest = std::max(greatest, ToNumber(value));
    varying |= ToNumber(value) ^ first;
  }
  Field field{.used = true, .base = least};
  if constexpr (std::is_same_v<T, Micros>) {
    // Seen as unsigned, a negative time would not be round.
    if (least >= kBias<T>) field.scale = CommonScale({reinterpret_cast<const uint64_t*>(column.data()), column.size()});
  }
  field.width = static_cast<uint32_t>(std::bit_width((greatest - least) / field.scale));
  const auto varying_bits = static_cast<uint32_t>(std::popcount(varying));
  if (varying_bits >= field.width) return field;
  return {.used = true, .width = varying_bits, .mask = varying, .base = first & ~varying};
}

template <typename T>
PAST_VECTORIZED void Encode(const Column<T>& column, Field field, uint64_t* words) {
  Scratch scratch;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before each use.
  for (size_t done = 0; done < column.size(); done += scratch.size()) {
    const std::span<uint64_t> part(scratch.data(), std::min(scratch.size(), column.size() - done));
    const T* values = &column[done];
    for (size_t i = 0; i < part.size(); ++i) part[i] = ToNumber(values[i]) - field.base;
    field.mask != 0 ? SqueezeBits(part, field.mask) : DivideAll(part, field.scale);
    if (field.shift == 0) {
      std::ranges::copy(part, words + done);
    } else {
      for (size_t i = 0; i < part.size(); ++i) words[done + i] |= part[i] << field.shift;
    }
  }
}

template <typename T>
PAST_VECTORIZED void DecodeField(const uint64_t* words, Field field, std::span<T> out) {
  if (field.mask == 0) {
    const uint64_t bits = ~uint64_t{0} >> (64 - field.width);
    for (size_t i = 0; i < out.size(); ++i) {
      const uint64_t stored = (words[i] >> field.shift) & bits;
      out[i] = FromNumber<T>((std::is_same_v<T, Micros> ? stored * field.scale : stored) + field.base);
    }
    return;
  }
  Scratch scratch;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before each use.
  for (size_t done = 0; done < out.size(); done += scratch.size()) {
    const size_t count = std::min(scratch.size(), out.size() - done);
    for (size_t i = 0; i < count; ++i) scratch[i] = words[done + i] >> field.shift;
    // Pad to a multiple of 8, since SpreadBits is slower on a partial vector.
    const size_t padded = (count + 7) / 8 * 8;
    std::fill(scratch.data() + count, scratch.data() + padded, 0);
    SpreadBits({scratch.data(), padded}, field.mask, field.base);
    for (size_t i = 0; i < count; ++i) out[done + i] = FromNumber<T>(scratch[i]);
  }
}

}  // namespace

// Calls visit(index, column, none) for each column, where `none` is the column's value for "absent".
template <typename Batch, typename Visit>
void CompactEdges::ForEachColumn(Batch& batch, Visit visit) {
  visit(kObjects, batch.objects, kNoKey);
  visit(kTimes, batch.times, Micros{0});
  visit(kSites, batch.sites, kNoSite);
  visit(kLocations, batch.locations, kNoKey);
  visit(kPositions, batch.positions, kNoPosition);
  visit(kPropertySets, batch.property_sets, 0U);
}

CompactEdges::CompactEdges(const EdgeBatch& batch) : size_(batch.size()), no_rows_(batch.WithoutRows()) {
  std::vector<uint32_t> filled;  // How many bits of each word are in use.
  ForEachColumn(batch, [&](ColumnIndex index, const auto& column, auto /*none*/) {
    if (column.empty()) return;
    Field& field = fields_[index] = Measure(column);
    if (field.width == 0) return;
    while (field.word < filled.size() && filled[field.word] + field.width > 64) ++field.word;
    if (field.word == filled.size()) {
      filled.push_back(0);
      words_.emplace_back(size_);
    }
    field.shift = std::exchange(filled[field.word], filled[field.word] + field.width);
    Encode(column, field, words_[field.word].data());
  });
}

CompactEdges CompactEdges::Gather(std::span<const uint32_t> rows) const {
  CompactEdges gathered;
  gathered.fields_ = fields_;
  gathered.size_ = rows.size();
  gathered.no_rows_ = no_rows_;
  for (const Column<uint64_t>& words : words_) gathered.words_.push_back(GatherColumn(words, rows));
  return gathered;
}

void CompactEdges::Decode(RowRange rows, bool properties, EdgeBatch& out) const {
  const size_t before = out.size();
  ForEachColumn(out, [&]<typename T>(ColumnIndex index, Column<T>& column, T none) {
    const Field& field = fields_[index];
    if (!field.used || (index == kPropertySets && !properties)) return;
    const std::span<T> added = Extend(column, before, rows, none);
    if (field.width == 0) {
      std::ranges::fill(added, FromNumber<T>(field.base));
    } else {
      DecodeField(words_[field.word].data() + rows.begin, field, added);
    }
  });
  out.PadColumns();
}

EdgeBatch CompactEdges::Rows(RowRange rows) const {
  EdgeBatch edges = no_rows_;
  Decode(rows, /*properties=*/true, edges);
  return edges;
}

void CompactEdges::AppendTo(RowRange rows, bool properties, EdgeBatch& out) const {
  if (rows.size() == 0) return;
  if (properties ? !no_rows_.has_tables() : strings().size() == 0) return Decode(rows, properties, out);
  out.Append(Rows(rows), 0, rows.size(), properties);
}

void CompactEdges::Prefetch(RowRange rows) const {
  constexpr size_t kWordsPerLine = 8;
  constexpr size_t kMostWords = 512;  // The hardware prefetcher takes over after this.
  for (const Column<uint64_t>& words : words_) {
    for (size_t row = rows.begin; row < std::min(rows.end, rows.begin + kMostWords); row += kWordsPerLine)
      __builtin_prefetch(&words[row]);
  }
}

}  // namespace past::codec
