// Running kernels on the data of this worker.
#pragma once

#include <memory>

#include "graphstore/graph.h"
#include "graphstore/scan/scan.h"
#include "partition/share.h"
#include "query/filter/edge_filter.h"

namespace past::query {

// The parts of a graph that one worker reads.
struct Shares {
  PerLayout<Share> layouts;
  // The object hashes whose traces this worker gathers when whole traces are scanned in the space layout.
  AddressRange regrouped{.first = 0, .last = kLastKeyAddress};
};

// What a kernel reads: a snapshot, limited to the worker's shares and to the query's conditions.
struct View {
  std::shared_ptr<graphstore::Graph> graph;
  std::shared_ptr<const graphstore::Snapshot> snapshot;
  std::shared_ptr<const Shares> shares;
  Shard* all = nullptr;  // The whole graph, for work that needs other workers' edges or objects.
  std::optional<EdgeFilter> filter;
  std::shared_ptr<const ObjectSet> only;  // If the shard has been narrowed to some objects,
  AddressSet only_hashes;                 // these are their hashes within its share.

  const graphstore::Catalogue& catalogue() const { return *snapshot->catalogue; }
  const AddressSet& addresses(Layout layout) const {
    return only && layout == Layout::kKey ? only_hashes : shares->layouts[layout].addresses;
  }

  // `selection` lies within addresses(layout). What the scan gives must go through Narrow.
  graphstore::Scan ScanOf(Layout layout, Selection selection, graphstore::ScanOptions options) const {
    options.keep = shares->layouts[layout].keep;
    if (filter && filter->needs_edge_properties()) {
      options.properties = true;
      options.may_match = std::bind_front(&EdgeFilter::MayMatch, &*filter);
    }
    return {*snapshot, layout, std::move(selection), std::move(options)};
  }
  graphstore::Scan ScanOf(Layout layout, TimeRange range, graphstore::ScanOptions options) const {
    return ScanOf(layout, Selection(addresses(layout), range), std::move(options));
  }

  // ParallelFor, for tasks that call Narrow, or that `ask_for_objects` themselves. Those may have to wait for other
  // workers, and then get threads of their own, so that the pool for computing never waits for the network.
  // With more than one task, it first waits for the query's turn.
  Status ForEach(size_t count, const QueryContext& context, const std::function<Status(size_t)>& task,
                 bool ask_for_objects = false) const;

  // Applies the filter to what such a scan gave. Only once copies have been merged are an edge's properties known.
  Status Narrow(graphstore::SortedEdges& sorted, QueryContext& context) const {
    if (only) KeepOnlyObjects(sorted);
    if (!filter) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const Column<uint32_t> rows, filter->Rows(sorted.edges, catalogue(), context));
    sorted.KeepRows(rows);
    return OkStatus();
  }
  void KeepOnlyObjects(graphstore::SortedEdges& sorted) const;
};

// A fast path for a MatchRequest about one object in the key layout. Nothing if it does not apply, or if the traces are
// too long or too dense for it.
StatusOr<std::optional<MatchPage>> SweepTraces(const View& view, const MatchRequest& request, QueryContext& context);

ShardSummary Summarize(const graphstore::Snapshot& snapshot);

// One worker's share of a graph, as it was when the shard was made.
class LocalShard final : public Shard {
 public:
  // `all` is the whole graph, for work that needs other workers' edges; null if this is the whole.
  LocalShard(const std::shared_ptr<graphstore::Graph>& graph, std::shared_ptr<const Shares> shares,
             Shard* all = nullptr)
      : view_{.graph = graph, .snapshot = graph->snapshot(), .shares = std::move(shares), .all = all ? all : this} {
    scratch = &graph->database();
  }

  Status Execute(KernelCall& call, QueryContext& context) override;
  void Narrow(const Conditions& conditions) override;
  void NarrowTo(std::shared_ptr<const ObjectSet> objects) override;
  ShardSummary Summary() override { return Summarize(*view_.snapshot); }
  bool is_remote() const override { return false; }

 private:
  View view_;
};

}  // namespace past::query
