// A compact in-memory form of edges: each row is bit-packed into as few 64-bit words as its values allow, often one.
// Unlike packed columns, rows can be reordered without decoding. It is never stored.
#pragma once

#include <array>

#include "codec/edge_columns.h"

namespace past::codec {

class CompactEdges {
 public:
  explicit CompactEdges(const EdgeBatch& batch);

  size_t size() const { return size_; }
  bool has_locations() const { return fields_[kLocations].used; }
  bool has_positions() const { return fields_[kPositions].used; }
  const StringTable& strings() const { return no_rows_.strings(); }

  // What the rows take in memory, and what the long keys and the properties do.
  size_t RowBytes() const { return sizeof(*this) + (words_.size() * size_ * sizeof(uint64_t)); }
  size_t TableBytes() const { return no_rows_.MemoryBytes(); }

  // The given rows, in the given order.
  CompactEdges Gather(std::span<const uint32_t> rows) const;

  // The result shares this object's tables.
  EdgeBatch Rows(RowRange rows) const;
  void AppendTo(RowRange rows, bool properties, EdgeBatch& out) const;

  // Prefetches rows that will soon be read into the CPU cache.
  void Prefetch(RowRange rows) const;

  // The position of a column's bits in a row. To decode, spread the bits over `mask` if that is not 0, or else multiply
  // them by `scale`; then add `base`.
  struct Field {
    bool used = false;
    uint32_t word = 0;
    uint32_t shift = 0;
    uint32_t width = 0;
    uint64_t mask = 0;
    uint64_t scale = 1;
    uint64_t base = 0;
  };

 private:
  enum ColumnIndex : uint8_t { kObjects, kTimes, kSites, kLocations, kPositions, kPropertySets, kColumns };

  CompactEdges() = default;
  template <typename Batch, typename Visit>
  static void ForEachColumn(Batch& batch, Visit visit);
  void Decode(RowRange rows, bool properties, EdgeBatch& out) const;

  std::array<Field, kColumns> fields_;
  size_t size_ = 0;
  std::vector<Column<uint64_t>> words_;  // The first word of each row, the second, and so on.
  EdgeBatch no_rows_;                    // Holds the tables.
};

}  // namespace past::codec
