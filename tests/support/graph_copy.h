// A copy of a graph that is fed only by the export of changes, as docs/guides/changes.md describes.
#pragma once

#include "client/client.h"
#include "support/edges.h"

namespace past {

// One whole answer.
struct ExportedChanges {
  static StatusOr<ExportedChanges> Fetch(Client& client, const Call& call, const ChangesQuery& query) {
    ExportedChanges all;
    const auto take_removals = [&](const std::vector<Removal>& part) {
      all.removals.insert(all.removals.end(), part.begin(), part.end());
      return OkStatus();
    };
    const auto take_edges = [&](const EdgeBatch& part) {
      std::ranges::move(EdgesOf(part), std::back_inserter(all.edges));
      return OkStatus();
    };
    PAST_ASSIGN_OR_RETURN(
        all.cursor, client.ExportChanges(call, query, {.removals = take_removals, .added = {.edges = take_edges}}));
    return all;
  }

  std::vector<Removal> removals;
  std::vector<Edge> edges;
  std::string cursor;
};

struct GraphCopy {
  void Apply(const ExportedChanges& changes) {
    std::erase_if(edges, [&](const Edge& edge) {
      const uint32_t object = KeyHash(edge.object);
      const uint32_t location = LocationHash(edge.location);
      return std::ranges::any_of(changes.removals, [&](const Removal& removal) {
        return removal.range.Contains(edge.time) && removal.object_hash.value_or(object) == object &&
               removal.location_hash.value_or(location) == location;
      });
    });
    edges.insert(edges.end(), changes.edges.begin(), changes.edges.end());
    cursor = changes.cursor;
  }

  std::vector<Edge> edges;
  std::string cursor{kStartCursor};
};

}  // namespace past
