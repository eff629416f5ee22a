// The properties of edges, as a column of values for each name and kind. See docs/reference/formats.md.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "codec/edge_columns.h"
#include "model/property_table.h"

namespace past::codec {

// A view, like CoreColumns. A column has the values of the rows that have it, and each row's shape lists its columns.
class PropertyColumns {
 public:
  // A few bytes can stand for a column of any length, so there is a limit on the memory that columns decode to. A block
  // is always within it.
  static bool CanHold(const EdgeBatch& batch, RowRange rows);

  // Appends a PropertySummary of each column to `summary`, if given. `hints` apply to every column.
  static void Put(const EdgeBatch& batch, RowRange rows, PackHints hints, std::string& out,
                  std::string* summary = nullptr);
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

    // The values at these ascending places, as words of the table. False if one does not exist.
    bool Read(std::span<const uint32_t> places, PropertyTable& table, Column<uint64_t>& words) const;
  };

  // `shapes` are those of all rows up to the last of `rows`. Gives each column's values for `rows`.
  bool ReadValues(std::span<const uint32_t> rows, std::span<const uint64_t> shapes, PropertyTable& table,
                  std::vector<Column<uint64_t>>& words) const;
  PropertyTable::Shape InternShape(size_t shape, PropertyTable& table) const;

  PackedInts shape_of_row_;
  std::vector<std::vector<uint32_t>> shapes_;
  std::vector<Values> columns_;
};

}  // namespace past::codec
