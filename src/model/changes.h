// The export of changes: what a copy of a graph must remove and add to equal the graph again.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/queries.h"

namespace past {

// The cursor of a copy that has nothing yet, or that is to be replaced.
constexpr std::string_view kStartCursor = "start";

struct ChangesQuery {
  std::string cursor;
  TimeRange range;
};

// Covers the edges in a range of time that have the hash, if there is one. It has one at most.
struct Removal {
  std::optional<uint32_t> object_hash;  // Of KeyHash.
  std::optional<uint32_t> location_hash;
  TimeRange range;

  bool operator==(const Removal&) const = default;
};

// Keys that are made from coordinates all have the hash 0, which no removal names.
inline uint32_t LocationHash(std::string_view key) { return key.empty() || key.starts_with("geo:") ? 0 : KeyHash(key); }

// For a row without a site.
inline uint32_t LocationHash(const EdgeBatch& edges, size_t row) {
  return LocationHash(KeyText(edges.location(row), edges.strings()).view());
}

// The columns come first, then the removals, and then every edge of the graph that a removal covers, once.
struct ChangesAnswer {
  Sink<std::vector<Removal>> removals;
  EdgeAnswer added;
};

}  // namespace past
