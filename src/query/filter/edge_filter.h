// Applying the conditions of --where to batches of edges.
#pragma once

#include "graphstore/catalogue/catalogue.h"
#include "query/shard/kernels.h"

namespace past::query {

// Tests edges against conditions whose owners are known. Any number of threads may share it.
class EdgeFilter {
 public:
  // `objects` is asked for the properties of objects, and must outlive it.
  EdgeFilter(Conditions conditions, Shard& objects);

  const Conditions& conditions() const { return conditions_; }
  bool needs_edge_properties() const { return NeedsProperties(Owner::kEdge); }
  bool needs_object_properties() const { return NeedsProperties(Owner::kObject); }

  // False if no row of a block with these PropertySummaries meets the conditions on edges.
  bool MayMatch(std::string_view summaries) const;

  // The rows that meet all conditions, ascending. A property that is absent meets none.
  StatusOr<Column<uint32_t>> Rows(const EdgeBatch& edges, const graphstore::Catalogue& catalogue,
                                  QueryContext& context) const;

 private:
  // Each of these removes the rows that fail.
  Status Keep(const EdgeBatch& edges, const graphstore::Catalogue& catalogue, QueryContext& context,
              Column<uint32_t>& rows) const;
  static Status KeepAnyOf(std::span<const EdgeFilter> choices, const EdgeBatch& edges,
                          const graphstore::Catalogue& catalogue, QueryContext& context, Column<uint32_t>& rows);

  bool Concerns(Owner owner) const;
  bool NeedsProperties(Owner owner) const;
  bool Passes(Owner owner, const PropertyValue& key, const Properties* properties) const;
  void KeepByLocation(const EdgeBatch& edges, const graphstore::Catalogue& catalogue, Column<uint32_t>& rows) const;
  Status KeepByObject(const EdgeBatch& edges, QueryContext& context, Column<uint32_t>& rows) const;

  Conditions conditions_;
  Shard* objects_;
  // For each `and` or `or` among the conditions: filters of which one must pass.
  std::vector<std::shared_ptr<const std::vector<EdgeFilter>>> choices_;
};

}  // namespace past::query
