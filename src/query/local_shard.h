#pragma once

#include <memory>

#include "graphstore/graph.h"
#include "graphstore/scan/scan.h"
#include "partition/share.h"
#include "query/filter/edge_filter.h"

namespace past::query {

class KindCache;

// What a worker is to answer for.
struct Shares {
  PerLayout<Share> layouts;
  AddressRange regrouped{.first = 0,
                         .last = kLastKeyAddress};  // The hashes whose traces it gathers for a survey by space.
};

// A snapshot, and the part of it that counts.
struct View {
  std::shared_ptr<const graphstore::Snapshot> snapshot;
  std::shared_ptr<const Shares> shares;
  std::optional<EdgeFilter> filter;

  const graphstore::Catalogue& catalogue() const { return *snapshot->catalogue; }
  const AddressSet& addresses(Layout layout) const { return shares->layouts[layout].addresses; }

  // `selection` lies within addresses(layout).
  graphstore::Scan ScanOf(Layout layout, Selection selection, graphstore::ScanOptions options) const {
    options.keep = shares->layouts[layout].keep;
    options.properties = options.properties || (filter && filter->needs_edge_properties());
    return {*snapshot, layout, std::move(selection), std::move(options)};
  }
  graphstore::Scan ScanOf(Layout layout, TimeRange range, graphstore::ScanOptions options) const {
    return ScanOf(layout, Selection(addresses(layout), range), std::move(options));
  }

  // Applies the filter to what such a scan gave. Only once copies have been merged are an edge's properties known.
  Status Narrow(graphstore::SortedEdges& sorted, QueryContext& context) const {
    if (!filter) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const Column<uint32_t> rows, filter->Rows(sorted.edges, catalogue(), context));
    sorted.KeepRows(rows);
    return OkStatus();
  }
};

// The kernels, each in a file of its name. They use all cores. `all` is the whole graph.
StatusOr<EdgePage> ReadEdges(const View& view, const EdgeRequest& request, QueryContext& context);
StatusOr<MatchPage> FindMatches(const View& view, const MatchRequest& request, QueryContext& context);
StatusOr<ClonePage> FindClones(const View& view, Shard& all, const CloneRequest& request, QueryContext& context);
StatusOr<ObjectListPage> ListObjects(const View& view, Shard& all, const ObjectListRequest& request,
                                     QueryContext& context);
StatusOr<Census> TakeCensus(const View& view, TimeRange range, QueryContext& context);
StatusOr<ContactPage> FindContacts(const View& view, const ContactRequest& request, QueryContext& context);
StatusOr<HopPage> FindHops(const View& view, Shard& all, const HopRequest& request, QueryContext& context);
StatusOr<CountPage> CountEdges(const View& view, Shard& all, const CountRequest& request, QueryContext& context);
StatusOr<KindSample> SampleKinds(const View& view, const graphstore::ObjectTable& objects, const KindRequest& request,
                                 const StopSignal& stop);

// What FindMatches gives for one object by key, more quickly. Nothing if the traces are too long or too dense for that.
StatusOr<std::optional<MatchPage>> SweepTraces(const View& view, const MatchRequest& request, QueryContext& context);

ShardSummary Summarize(const graphstore::Snapshot& snapshot);

// One worker's share of a graph, as it was when the shard was made.
class LocalShard final : public Shard {
 public:
  // `all` is the whole graph, for work that needs other workers' edges; null if this is the whole.
  LocalShard(std::shared_ptr<graphstore::Graph> graph, std::shared_ptr<const Shares> shares, Shard* all = nullptr,
             KindCache* kinds = nullptr)
      : graph_(std::move(graph)),
        view_{.snapshot = graph_->snapshot(), .shares = std::move(shares)},
        all_(all ? *all : *this),
        kinds_(kinds) {}

  void Narrow(const Conditions& conditions) override;
  StatusOr<EdgePage> Edges(const EdgeRequest& request, QueryContext& context) override;
  StatusOr<EdgeBatch> Latest(const LatestRequest& request, QueryContext& context) override;
  StatusOr<MatchPage> Matches(const MatchRequest& request, QueryContext& context) override;
  StatusOr<ClonePage> Clones(const CloneRequest& request, QueryContext& context) override;
  StatusOr<ObjectListPage> ObjectList(const ObjectListRequest& request, QueryContext& context) override;
  StatusOr<Census> Count(TimeRange range, QueryContext& context) override;
  StatusOr<ContactPage> Contacts(const ContactRequest& request, QueryContext& context) override;
  StatusOr<HopPage> Hops(const HopRequest& request, QueryContext& context) override;
  StatusOr<CountPage> Counts(const CountRequest& request, QueryContext& context) override;
  StatusOr<std::vector<Properties>> Objects(const std::vector<std::string>& keys, QueryContext& context) override;
  StatusOr<KnownProperties> Names(QueryContext& context) override;
  StatusOr<KindSample> Kinds(const KindRequest& request, QueryContext& context) override;
  ShardSummary Summary() override { return Summarize(*view_.snapshot); }

 private:
  std::shared_ptr<graphstore::Graph> graph_;
  View view_;
  Shard& all_;
  KindCache* kinds_;  // May be null.
};

}  // namespace past::query
