// The keys of the objects in some blocks of the key layout, so that a search for keys need not read their edges.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"
#include "codec/edge_columns.h"

namespace past::graphstore {

// A key may be listed more than once, and its edges may have been erased since.
struct KeyList {
  void Add(const EdgeBatch& edges, codec::RowRange rows);

  // As a frame.
  std::string Encode() const;
  static StatusOr<KeyList> Decode(std::string_view payload);

  Column<KeyCode> inline_keys;
  StringTable long_keys;
};

}  // namespace past::graphstore
