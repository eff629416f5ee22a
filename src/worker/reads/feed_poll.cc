#include "worker/reads/feed_poll.h"

#include "api/clones.h"
#include "query/clones/alert_detector.h"
#include "wire/types.h"
#include "worker/groups/group_file.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr size_t kAlertBytes = size_t{8} << 20;

// The edges of the slices, less those erased since. Edges from before an erasure that is no longer listed count as
// missed.
EdgeBatch EdgesOf(Feed::News& news, const graphstore::Snapshot& snapshot) {
  EdgeBatch all;
  for (const Feed::Slice& slice : news.slices) {
    if (!snapshot.removals->CheckRecent(slice.erased).ok()) {
      news.missed = Alert::Missed();
      continue;
    }
    EdgeBatch edges;
    edges.Append(*slice.edges, slice.rows.begin, slice.rows.end);
    if (snapshot.removals->Touches(slice.erased, kFirstTime, kEndOfTime))
      edges = snapshot.removals->Apply(std::move(edges), slice.erased, *snapshot.catalogue);
    all.Append(edges);
  }
  return all;
}

}  // namespace

Status PollFeed(ClusterShards& shards, AssetReplicator& assets, const GraphEpochPtr& graph,
                const peer::PollFeedRequest& request, const StopSignal& stop, peer::PollFeedResponse& response) {
  Feed& feed = shards.feed();
  const uint64_t id = graph->state.id;
  response.mutable_reached()->set_feed(feed.id());
  if (!request.has_from()) {
    response.mutable_reached()->set_edges(feed.End(id));
    response.set_busy(feed.IsFlooded());
    return OkStatus();
  }
  const bool restarted = request.from().feed() != 0 && request.from().feed() != feed.id();
  if (restarted) wire::ToWire(Alert::Missed(), *response.add_alerts());

  PAST_ASSIGN_OR_RETURN(const WatchQuery watch, api::Decode<api::Watch>(request.watch()));
  query::QueryContext context(stop, shards.query_bytes());
  const std::vector<std::string> where(request.watch().scope().where().begin(), request.watch().scope().where().end());
  for (size_t max_edges = context.page_rows();;) {
    Feed::News news = feed.Since(id, restarted ? 0 : request.from().edges(), max_edges);
    std::optional<std::vector<Alert>> alerts(std::in_place);
    graphstore::Minutes minutes;
    if (!news.slices.empty()) {
      // Both only now, so that they have these edges and their sites.
      const std::shared_ptr<const graphstore::Snapshot> snapshot = graph->stored->snapshot();
      const std::unique_ptr<query::Shard> whole = shards.Whole(graph);
      PAST_ASSIGN_OR_RETURN(query::AlertDetector detector,
                            query::AlertDetector::Create(watch, where, *whole, *snapshot->catalogue, context));
      const auto& groups = request.watch().scope().groups();
      PAST_RETURN_IF_ERROR(
          NarrowToGroups(assets, *graph, std::vector<std::string>(groups.begin(), groups.end()), *whole, stop));
      EdgeBatch edges = EdgesOf(news, *snapshot);
      if (request.watch().jams()) minutes = graphstore::MinutesOf(edges.times);
      max_edges = std::max<size_t>(1, std::min(max_edges, edges.size()) / 4);
      PAST_ASSIGN_OR_RETURN(alerts, detector.Examine(std::move(edges), kAlertBytes));
    }
    if (!alerts) continue;
    if (news.missed) wire::ToWire(*news.missed, *response.add_alerts());
    if (!minutes.empty()) ToWire(minutes, *response.mutable_minutes());
    for (const Alert& alert : *alerts) wire::ToWire(alert, *response.add_alerts());
    response.mutable_reached()->set_edges(news.reached);
    response.set_more(news.reached < news.end);
    response.set_busy(feed.IsFlooded());
    return OkStatus();
  }
}

}  // namespace past::worker
