#pragma once

#include <memory>

#include "graphstore/graph.h"
#include "query/shard.h"

namespace past {

// The addresses of each layout that a worker is to answer for.
using Share = PerLayout<AddressSet>;

inline Share Everything() { return {.key = AddressSet::All(), .space = AddressSet::All()}; }

// A snapshot, and the part of it that counts.
struct View {
  std::shared_ptr<const Snapshot> snapshot;
  Share share;

  const Catalogue& catalogue() const { return *snapshot->catalogue; }
};

// The kernels, each in a file of its name. They use all cores.
StatusOr<EdgePage> ReadEdges(const View& view, const EdgeRequest& request, QueryContext& context);
StatusOr<MatchPage> FindMatches(const View& view, const MatchRequest& request, QueryContext& context);
StatusOr<ClonePage> FindClones(const View& view, const CloneRequest& request, QueryContext& context);
StatusOr<Census> TakeCensus(const View& view, TimeRange range, QueryContext& context);

// The plan by space: fetches from `all` the traces of the objects with these hashes, some at a time.
StatusOr<ClonePage> FindClonesBySpace(Shard& all, const AddressSet& hashes, const CloneRequest& request,
                                      QueryContext& context);

ShardSummary Summarize(const Snapshot& snapshot);

// One worker's share of a graph, as it was when the shard was made.
class LocalShard final : public Shard {
 public:
  // `all` is the whole graph, for work that needs other workers' edges; null if this is the whole.
  LocalShard(std::shared_ptr<Graph> graph, Share share, Shard* all = nullptr)
      : graph_(std::move(graph)), view_{.snapshot = graph_->snapshot(), .share = std::move(share)}, all_(all) {}

  StatusOr<EdgePage> Edges(const EdgeRequest& request, QueryContext& context) override;
  StatusOr<EdgeBatch> Latest(const LatestRequest& request, QueryContext& context) override;
  StatusOr<MatchPage> Matches(const MatchRequest& request, QueryContext& context) override;
  StatusOr<ClonePage> Clones(const CloneRequest& request, QueryContext& context) override;
  StatusOr<Census> Count(TimeRange range, QueryContext& context) override;
  StatusOr<std::vector<Properties>> Objects(const std::vector<std::string>& keys, QueryContext& context) override;
  StatusOr<KnownProperties> Names(QueryContext& context) override;
  ShardSummary Summary() override { return Summarize(*view_.snapshot); }

 private:
  std::shared_ptr<Graph> graph_;
  View view_;
  Shard* all_;
};

}  // namespace past
