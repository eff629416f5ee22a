#include "worker/reads/cluster_shard.h"

#include "query/aggregate/count_tally.h"
#include "query/aggregate/hop_tally.h"
#include "query/cost_model.h"
#include "query/edges/page_builder.h"
#include "query/similar/contact_tally.h"
#include "query/similar/match_tally.h"
#include "query/traces/keyed_pages.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kSummaryAge{2};
constexpr std::chrono::milliseconds kSummaryTimeout{250};

constexpr Address kFewAddresses = 1024;

// Whom a request goes to.
struct Audience {
  std::optional<Layout> layout;  // The readers of these addresses; without a layout, all workers that are up.
  AddressSet addresses;
  bool prefer_own = false;  // For a small read, to save a hop. A scan is better shared out.
  bool needs_all_partitions = false;
};

Audience Readers(Layout layout, AddressSet addresses) {
  Address count = 0;
  for (const AddressRange range : addresses.ranges()) count += range.last - range.first + 1;
  return {.layout = layout, .addresses = std::move(addresses), .prefer_own = count <= kFewAddresses};
}

Audience ReadersOf(const std::vector<std::string>& objects) { return Readers(Layout::kKey, query::HashesOf(objects)); }

size_t CountHosts(const ClusterState& state) {
  std::set<std::string> hosts;
  for (const auto& [id, worker] : state.workers) hosts.insert(worker.address.substr(0, worker.address.rfind(':')));
  return hosts.size();
}

StatusOr<std::set<WorkerId>> WorkersOf(const Audience& audience, const GraphEpoch& graph, WorkerId preferred) {
  const Placement& placement = graph.state.for_reads();
  std::set<WorkerId> workers;
  if (audience.layout) {
    placement.maps[*audience.layout].ForEachReplicaSet(
        audience.addresses, [&](const ReplicaSet& replicas) { workers.insert(ReaderOf(replicas, preferred)); });
  } else {
    workers = graph.cluster->Live();
    if (audience.needs_all_partitions) workers.merge(placement.Owners());
  }
  for (const WorkerId worker : workers) {
    if (!graph.cluster->IsLive(worker)) {
      return Error(StatusCode::kUnavailable, "worker {} is down, and no other has its part of graph {}; start it again",
                   NameOf(worker), graph.state.settings.name);
    }
  }
  return workers;
}

}  // namespace

class ClusterShards::Scatterer final : public query::Shard {
 public:
  Scatterer(ClusterShards& shards, std::shared_ptr<const GraphEpoch> graph)
      : shards_(shards), member_(shards.member_), first_(std::move(graph)) {}

  void Narrow(const query::Conditions& conditions) override {
    where_.insert(where_.end(), conditions.begin(), conditions.end());
  }

  StatusOr<query::EdgePage> Edges(const query::EdgeRequest& request, query::QueryContext& context) override {
    return InEitherLayout(request, &Scatterer::GatherEdges, context);
  }

  StatusOr<query::MatchPage> Matches(const query::MatchRequest& request, query::QueryContext& context) override {
    return InEitherLayout(request, &Scatterer::GatherMatches, context);
  }

  StatusOr<query::ClonePage> Clones(const query::CloneRequest& request, query::QueryContext& context) override {
    return InEitherLayout(request, &Scatterer::GatherSurvey<Clone, query::CloneRequest, &query::Shard::Clones>,
                          context);
  }

  StatusOr<query::ObjectListPage> ObjectList(const query::ObjectListRequest& request,
                                             query::QueryContext& context) override {
    return InEitherLayout(
        request, &Scatterer::GatherSurvey<ObjectSummary, query::ObjectListRequest, &query::Shard::ObjectList>, context);
  }

  StatusOr<query::ContactPage> Contacts(const query::ContactRequest& request, query::QueryContext& context) override {
    return InEitherLayout(
        request,
        &Scatterer::GatherAll<query::ContactTally, query::ContactPage, query::ContactRequest, &query::Shard::Contacts>,
        context);
  }

  StatusOr<query::HopPage> Hops(const query::HopRequest& request, query::QueryContext& context) override {
    return InEitherLayout(
        request, &Scatterer::GatherAll<query::HopTally, query::HopPage, query::HopRequest, &query::Shard::Hops>,
        context);
  }

  StatusOr<query::CountPage> Counts(const query::CountRequest& request, query::QueryContext& context) override {
    return InEitherLayout(
        request, &Scatterer::GatherAll<query::CountTally, query::CountPage, query::CountRequest, &query::Shard::Counts>,
        context);
  }

  StatusOr<EdgeBatch> Latest(const query::LatestRequest& request, query::QueryContext& context) override {
    const auto own = [&](query::Shard& shard) { return shard.Latest(request, context); };
    const StatusOr<std::vector<EdgeBatch>> parts =
        Scatter<EdgeBatch>(request, ReadersOf(request.objects), own, context);
    EdgeBatch all;
    if (absl::IsUnavailable(parts.status()) && IsBetterAvoided(Layout::kKey)) {
      for (const std::string& object : request.objects) {
        const query::EdgeRequest one{.range = request.range,
                                     .object = object,
                                     .properties = request.properties,
                                     .order = query::Order::kNewestFirst};
        PAST_RETURN_IF_ERROR(query::ForEachPage(*this, one, 1, context, [&](const EdgeBatch& newest) {
          all.Append(newest);
          return OkStatus();
        }));
      }
      return all;
    }
    PAST_RETURN_IF_ERROR(parts.status());
    for (const EdgeBatch& part : *parts) all.Append(part);
    return all;
  }

  StatusOr<query::Census> Count(TimeRange range, query::QueryContext& context) override {
    const auto own = [&](query::Shard& shard) { return shard.Count(range, context); };
    PAST_ASSIGN_OR_RETURN(const std::vector<query::Census> parts,
                          Scatter<query::Census>(CensusRequest{range}, {.needs_all_partitions = true}, own, context));
    query::Census all;
    for (const query::Census& part : parts) {
      all.edges += part.edges;
      all.objects += part.objects;
      all.unnamed_places += part.unnamed_places;
      all.disk_bytes += part.disk_bytes;
      for (size_t i = 0; i < part.names.size(); ++i) all.names.Intern(part.names[i]);
    }
    return all;
  }

  StatusOr<std::vector<Properties>> Objects(const std::vector<std::string>& keys,
                                            query::QueryContext& context) override {
    const auto own = [&](query::Shard& shard) { return shard.Objects(keys, context); };
    PAST_ASSIGN_OR_RETURN(auto parts,
                          Scatter<std::vector<Properties>>(ObjectsRequest{keys}, ReadersOf(keys), own, context));
    std::vector<Properties> all(keys.size());
    for (std::vector<Properties>& part : parts) {
      for (size_t i = 0; i < std::min(all.size(), part.size()); ++i) all[i].merge(part[i]);
    }
    return all;
  }

  StatusOr<query::KnownProperties> Names(query::QueryContext& context) override {
    const auto own = [&](query::Shard& shard) { return shard.Names(context); };
    PAST_ASSIGN_OR_RETURN(
        std::vector<query::KnownProperties> parts,
        Scatter<query::KnownProperties>(NamesRequest(), {.needs_all_partitions = true}, own, context));
    query::KnownProperties all;
    for (query::KnownProperties& part : parts) {
      all.edges.merge(part.edges);
      all.objects.merge(part.objects);
    }
    return all;
  }

  StatusOr<query::KindSample> Kinds(const query::KindRequest& request, query::QueryContext& context) override {
    return shards_.kinds_.Find(first_->stored->id(), request, [&]() -> StatusOr<query::KindSample> {
      const auto own = [&](query::Shard& shard) { return shard.Kinds(request, context); };
      PAST_ASSIGN_OR_RETURN(const std::vector<query::KindSample> parts,
                            Scatter<query::KindSample>(request, {.needs_all_partitions = true}, own, context));
      query::KindSample all;
      for (const query::KindSample& part : parts) all += part;
      return all;
    });
  }

  query::ShardSummary Summary() override {
    const Instant now = member_.clock().Now();
    {
      const std::scoped_lock lock(shards_.mutex_);
      std::erase_if(shards_.summaries_, [&](const auto& known) { return now - known.second.taken > kSummaryAge; });
      if (const auto known = shards_.summaries_.find(first_->state.id); known != shards_.summaries_.end())
        return known->second.summary;
    }
    const StopSignal stop(member_.clock(), now + kSummaryTimeout, {});
    query::QueryContext context(stop, shards_.query_bytes_);
    const auto own = [](query::Shard& shard) -> StatusOr<query::ShardSummary> { return shard.Summary(); };
    StatusOr<std::vector<query::ShardSummary>> parts = Scatter<query::ShardSummary>(SummaryRequest(), {}, own, context);
    if (!parts.ok()) parts = std::vector{query::Summarize(*first_->stored->snapshot())};
    query::ShardSummary summary =
        query::CombineSummaries(*parts, first_->state.settings.copies, CountHosts(*first_->cluster));
    const std::scoped_lock lock(shards_.mutex_);
    if (!summary.sources.key.empty()) shards_.summaries_[first_->state.id] = {.taken = now, .summary = summary};
    return summary;
  }

 private:
  // Whether only the other layout has a reader for every partition.
  bool IsBetterAvoided(Layout layout) const {
    const std::shared_ptr<const GraphEpoch> graph = member_.latest()->Find(first_->state.settings.name);
    const auto is_whole = [&](Layout which) {
      return WorkersOf(Readers(which, AddressSet::All()), *graph, kNoWorker).ok();
    };
    return graph && !is_whole(layout) && is_whole(OtherThan(layout));
  }

  template <typename Request, typename Page>
  StatusOr<Page> InEitherLayout(const Request& request,
                                StatusOr<Page> (Scatterer::*gather)(const Request&, query::QueryContext&),
                                query::QueryContext& context) {
    StatusOr<Page> page = (this->*gather)(request, context);
    if (!absl::IsUnavailable(page.status()) || !IsBetterAvoided(request.layout)) return page;
    Request other = request;
    other.layout = OtherThan(request.layout);
    return (this->*gather)(other, context);
  }

  StatusOr<query::EdgePage> GatherEdges(const query::EdgeRequest& request, query::QueryContext& context) {
    const auto own = [&](query::Shard& shard) { return shard.Edges(request, context); };
    PAST_ASSIGN_OR_RETURN(
        std::vector<query::EdgePage> pages,
        Scatter<query::EdgePage>(request, Readers(request.layout, request.Addresses(first_->catalogue->grid())), own,
                                 context));
    if (pages.size() == 1) return std::move(pages[0]);
    query::PageBuilder builder(request, context);
    for (const query::EdgePage& page : pages) builder.EndAt(page.end);
    for (query::EdgePage& page : pages) PAST_RETURN_IF_ERROR(builder.Add(std::move(page.edges)));
    query::EdgePage page = std::move(builder).Finish();
    query::SortPage(page, request.order);
    return page;
  }

  StatusOr<query::MatchPage> GatherMatches(const query::MatchRequest& request, query::QueryContext& context) {
    const auto own = [&](query::Shard& shard) { return shard.Matches(request, context); };
    PAST_ASSIGN_OR_RETURN(
        std::vector<query::MatchPage> pages,
        Scatter<query::MatchPage>(request, Readers(request.layout, request.Addresses(first_->catalogue->grid())), own,
                                  context));
    if (pages.size() == 1) return std::move(pages[0]);
    query::MatchTally tally(request.hashes, context);
    for (const query::MatchPage& page : pages) PAST_RETURN_IF_ERROR(tally.Add(page));
    return std::move(tally).Finish();
  }

  template <typename Row, typename Request,
            StatusOr<query::KeyedPage<Row>> (Shard::*Ask)(const Request&, query::QueryContext&)>
  StatusOr<query::KeyedPage<Row>> GatherSurvey(const Request& request, query::QueryContext& context) {
    // By space, each worker regroups the edges of its own range of hashes, whoever holds them.
    const Audience audience = request.layout == Layout::kKey ? Readers(Layout::kKey, request.Hashes()) : Audience();
    const auto own = [&](query::Shard& shard) { return (shard.*Ask)(request, context); };
    PAST_ASSIGN_OR_RETURN(std::vector<query::KeyedPage<Row>> pages,
                          Scatter<query::KeyedPage<Row>>(request, audience, own, context));
    query::KeyedCollector<Row> rows(request);
    for (query::KeyedPage<Row>& page : pages) rows.Add(std::move(page));
    return std::move(rows).Finish();
  }

  template <typename Tally, typename Page, typename Request,
            StatusOr<Page> (Shard::*Ask)(const Request&, query::QueryContext&)>
  StatusOr<Page> GatherAll(const Request& request, query::QueryContext& context) {
    // NOLINTNEXTLINE(misc-const-correctness): it is set again for some requests.
    Audience audience = request.layout == Layout::kKey ? Readers(Layout::kKey, AddressSet::All()) : Audience();
    if constexpr (requires { request.probes; })
      audience = Readers(request.layout, request.Addresses(first_->catalogue->grid()));
    const auto own = [&](query::Shard& shard) { return (shard.*Ask)(request, context); };
    PAST_ASSIGN_OR_RETURN(std::vector<Page> pages, Scatter<Page>(request, audience, own, context));
    if (pages.size() == 1) return std::move(pages[0]);
    Tally tally(context);
    for (Page& page : pages) PAST_RETURN_IF_ERROR(tally.Add(std::exchange(page, {})));
    return std::move(tally).Finish();
  }

  template <typename Result, typename Request, typename Own>
  StatusOr<std::vector<Result>> Scatter(const Request& request, const Audience& audience, Own own,
                                        query::QueryContext& context) {
    std::vector<Result> results;
    Status hopeless;  // Waiting would not help, so the client may as well hear at once.
    PAST_RETURN_IF_ERROR(member_.Retry(context.stop(), [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member_.Current(context.stop()));
      const std::shared_ptr<const GraphEpoch> graph = epoch->Find(first_->state.settings.name);
      if (!graph || graph->state.id != first_->state.id) return NoSuchGraph(first_->state.settings.name);
      const WorkerId preferred = audience.prefer_own ? graph->me : kNoWorker;
      const StatusOr<std::set<WorkerId>> workers = WorkersOf(audience, *graph, preferred);
      hopeless = workers.status();
      results.clear();
      return workers.ok() ? AskEach(request, *workers, *graph, preferred, own, context, results) : OkStatus();
    }));
    PAST_RETURN_IF_ERROR(hopeless);
    return results;
  }

  template <typename Result, typename Request, typename Own>
  Status AskEach(const Request& request, std::set<WorkerId> workers, const GraphEpoch& graph, WorkerId preferred,
                 Own own, query::QueryContext& context, std::vector<Result>& results) {
    const bool asks_itself = workers.erase(graph.me) > 0;
    std::optional<wire::Fanout<peer::ReadRequest, peer::ReadResponse>> calls;
    if (!workers.empty()) {
      peer::ReadRequest message;
      *message.mutable_fence() = wire::FenceFor(*graph.cluster, &graph.state);
      message.set_preferred(static_cast<uint32_t>(preferred));
      message.set_roads(context.roads_id());
      ToWire(request, *message.mutable_request());
      message.mutable_request()->set_time_zone(context.zone_name());
      for (const query::Condition& condition : where_) message.mutable_request()->add_where(condition.Text());
      calls.emplace(member_.peers(), *graph.cluster, &wire::PeerStub::AsyncRead, context.stop());
      for (const WorkerId worker : workers) calls->Start(worker, message);
    }
    if (asks_itself) {
      PAST_ASSIGN_OR_RETURN(const std::unique_ptr<query::Shard> shard, shards_.Own(graph, preferred, this));
      shard->Narrow(where_);
      StatusOr<Result> result = own(*shard);
      PAST_RETURN_IF_ERROR(
          shards_.repairer_.After(graph.state.settings.name, result.status(), StatusCode::kAborted, context.stop()));
      results.push_back(*std::move(result));
      context.CountCall(NameOf(graph.me), 0);
    }
    if (!calls) return OkStatus();
    PAST_RETURN_IF_ERROR(calls->Wait([&](WorkerId worker) { return member_.ShouldGiveUpOn(worker); }));
    for (auto& call : calls->calls()) {
      PAST_RETURN_IF_ERROR(FromWire(call.response.response(), results.emplace_back()));
      AddCosts(call.response.costs(), context);
      context.CountCall(NameOf(call.worker), call.request_bytes + call.response.ByteSizeLong());
      call.response = {};
    }
    return OkStatus();
  }

  ClusterShards& shards_;
  Membership& member_;
  std::shared_ptr<const GraphEpoch> first_;
  query::Conditions where_;
};

StatusOr<std::unique_ptr<query::Shard>> ClusterShards::Whole(const std::shared_ptr<const GraphEpoch>& graph) {
  if (graph->alone && graph->cluster->workers.size() == 1) {
    if (StatusOr<std::unique_ptr<query::Shard>> own = Own(*graph, kNoWorker, nullptr); own.ok()) return own;
  }
  return std::make_unique<Scatterer>(*this, graph);
}

StatusOr<std::unique_ptr<query::Shard>> ClusterShards::Own(const GraphEpoch& graph, WorkerId preferred,
                                                           query::Shard* whole) const {
  auto shard = std::make_unique<query::LocalShard>(graph.stored, graph.SharesFor(preferred), whole, &kinds_);
  PAST_RETURN_IF_ERROR(member_.CheckStillIn(graph.cluster->epoch));  // After the snapshot, not before.
  return shard;
}

}  // namespace past::worker
