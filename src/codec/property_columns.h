// The properties of a block's edges, as a column of values for each name and kind. See docs/reference/formats.md.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "codec/edge_columns.h"
#include "model/encoded_properties.h"

namespace past::codec {

// A view, like CoreColumns.
//
// The values of a column are in the order of the sets that have them. A set's *shape* lists its columns. Each row has
// a set of its own, unless the rows share a few: then those are stored once, and each row has an index.
class PropertyColumns {
 public:
  // Also appends a PropertySummary of each column to `summary`. `trend` is that of the numbers from row to row.
  static void Put(const EdgeBatch& batch, RowRange rows, Trend trend, std::string& out, std::string& summary);
  static PropertyColumns Parse(ByteReader& in, size_t rows);

  // Sets the properties of the last rows.size() rows of `out` to those of `rows`, which ascend. False if a row refers
  // to something that does not exist.
  [[nodiscard]] bool ApplyTo(std::span<const uint32_t> rows, EdgeBatch& out) const;

 private:
  struct Values {
    std::string_view name;
    PropertyKind kind = PropertyKind::kInteger;
    uint8_t decimals = 0;  // Of floats.
    size_t count = 0;
    PackedStrings texts;
    PackedInts numbers;  // For text, indexes into `texts`.

    // False if the number stands for nothing.
    bool Restore(uint64_t number, PropertyView& property) const;
  };

  // Encodes these sets, which ascend, and gives each one's entry for EdgeBatch::property_sets.
  bool InternSets(std::span<const uint32_t> sets, StringTable& strings, std::span<uint32_t> entries) const;

  size_t set_count_ = 0;
  bool shares_sets_ = false;
  PackedInts set_of_row_;
  PackedInts shape_of_set_;
  std::vector<std::vector<uint32_t>> shapes_;
  std::vector<Values> columns_;
};

}  // namespace past::codec
