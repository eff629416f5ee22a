// The property columns of an answer of edges.
#pragma once

#include <string>
#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "query/shard/kernels.h"

namespace past::query {

// A plain name is the edge's property if the graph's edges have one so named, else the location's, else the object's.
// `edge.NAME`, `location.NAME` and `object.NAME` say which.
std::optional<Owner> OwnerOf(std::string_view plain_name, const KnownProperties& known,
                             const graphstore::Catalogue& catalogue);

// Gives the edges of an answer the properties that were asked for, under the names of their columns.
class PropertyColumns {
 public:
  PropertyColumns(const PropertyChoice& choice, KnownProperties known, const graphstore::Catalogue& catalogue);

  std::vector<std::string> names() const;
  std::vector<KindSet> Kinds() const;

  // The edges that these columns can show. Any other has a property whose name or kind came after the query began, so
  // the edge did too.
  EdgeBatch OnlyAnnounced(EdgeBatch edges) const;

  // Whether the edges must be read with their own properties.
  bool needs_edge_properties() const { return all_ || Uses(Owner::kEdge); }

  // Passes the edges on, in parts if their properties make them large. Where it can, a part ends between ranks of
  // `order`.
  Status Apply(EdgeBatch edges, Order order, Shard& shard, QueryContext& context, const EdgeSink& sink) const;

 private:
  struct Source {
    std::string column;
    Owner owner = Owner::kEdge;
    std::string property;
  };

  Source Resolve(const std::string& name) const;
  bool Uses(Owner owner) const;
  Status Fill(EdgeBatch& edges, Shard& shard, QueryContext& context) const;

  const graphstore::Catalogue& catalogue_;
  const KnownProperties known_;
  const bool all_;
  std::vector<Source> sources_;
  bool as_stored_ = false;
};

}  // namespace past::query
