// The properties of edges as encoded sets: each distinct set once, and an index for each row.
#pragma once

#include <span>
#include <string>

#include "codec/edge_columns.h"

namespace past::codec {

// A view, like CoreColumns. The blocks of format 1 have this form, and so do the packed answers to clients.
// PropertyColumns is quicker, and usually smaller.
class PropertySets {
 public:
  // Appends nothing, and returns false, if the distinct sets take more than `most_bytes`.
  static bool Put(const EdgeBatch& batch, RowRange rows, size_t most_bytes, std::string& out);
  static PropertySets Parse(ByteReader& in, size_t rows);

  // Sets the properties of the last rows.size() rows of `out` to those of `rows`, which ascend. False if a row refers
  // to a set that does not exist or is malformed.
  [[nodiscard]] bool ApplyTo(std::span<const uint32_t> rows, EdgeBatch& out) const;

 private:
  PackedStrings sets_;
  PackedInts indexes_;
};

bool HasProperties(const EdgeBatch& batch, RowRange rows);

}  // namespace past::codec
