// The network of a query, on the worker that leads it: its vertices in memory, and its edges in memory or on disk.
#pragma once

#include "api/network.h"
#include "graphstore/disk/spill_file.h"
#include "partition/gcnsplit/features.h"
#include "query/planner.h"

namespace past::network {

using partition::PartitionId;
using partition::StreamEdge;
using partition::VertexId;

enum class VertexKind : uint8_t { kObject, kLocation };

// Vertices are numbered as they come. An object and a location are two vertices even if they have one key. For one
// thread.
class Network {
 public:
  // Without `scratch` it has only its memory.
  Network(graphstore::Database* scratch, const query::QueryContext& context) : scratch_(scratch), context_(context) {}

  VertexId AddVertex(VertexKind kind, std::string_view key) { return keys_.Intern(Tagged(kind, key)); }
  std::optional<VertexId> Find(VertexKind kind, std::string_view key) const { return keys_.Find(Tagged(kind, key)); }
  Status AddEdge(StreamEdge edge);

  size_t vertices() const { return keys_.size(); }
  uint64_t edges() const { return edges_; }
  bool IsObject(VertexId vertex) const { return keys_[vertex][0] == static_cast<char>(VertexKind::kObject); }
  std::string_view KeyOf(VertexId vertex) const { return keys_[vertex].substr(1); }

  // RESOURCE_EXHAUSTED unless the vertices, with what any algorithm keeps for them, fit beside so many more bytes.
  Status Afford(size_t more_bytes = 0) const;

  // Passes on the edges in the order in which they came. All parts but the last have `part_edges`.
  Status ForEachPart(size_t part_edges, const Sink<std::span<const StreamEdge>>& sink);

 private:
  static std::string Tagged(VertexKind kind, std::string_view key) {
    return static_cast<char>(kind) + std::string(key);
  }

  graphstore::Database* scratch_;
  const query::QueryContext& context_;
  StringTable keys_;
  uint64_t edges_ = 0;
  std::unique_ptr<graphstore::SpillFile> file_;
  std::vector<graphstore::Extent> frames_;
  std::vector<StreamEdge> rest_;  // The edges after those of the file.
};

// The network that the choice describes. Each edge is there once, and begins at an object. Through places, an object
// whose locations are all left out is a vertex without edges.
StatusOr<Network> ReadNetwork(query::Planner& planner, const api::NetworkChoice& choice);

// For GCNSplit: each vertex's properties as tags, and its first position.
StatusOr<partition::FeatureTable> ReadFeatures(query::Planner& planner, TimeRange range, const Network& network);

}  // namespace past::network
