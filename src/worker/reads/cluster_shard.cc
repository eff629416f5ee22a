#include "worker/reads/cluster_shard.h"

#include <spdlog/spdlog.h>

#include "query/cost_model.h"
#include "query/filter/object_set.h"
#include "wire/records.h"
#include "worker/assets/asset_replicator.h"
#include "worker/reads/shard_wire.h"

namespace past::query {

// NOLINTNEXTLINE(misc-use-anonymous-namespace): wire::ToWire finds it by its argument's namespace.
static void Bind(wire::Fields& fields, Costs& costs) {
  fields.Nest("key_reads", costs.reads.key);
  fields.Nest("space_reads", costs.reads.space);
  fields.Add("workers", costs.workers);
  fields.Add("network_bytes", costs.network_bytes);
}

}  // namespace past::query

namespace past::worker {
namespace {

constexpr std::chrono::seconds kSummaryAge{2};
constexpr std::chrono::milliseconds kSummaryTimeout{250};

constexpr Address kFewAddresses = 1024;

// A small read is better done by the worker that asks, to save a hop. A scan is better shared out.
bool IsSmall(const query::Readers& readers) {
  Address count = 0;
  for (const AddressRange range : readers.addresses.ranges()) count += range.last - range.first + 1;
  return readers.layout && count <= kFewAddresses;
}

// The workers that a request goes to. If none of the shard's objects is wanted, one is still asked, for an empty page.
query::Readers ReadersFor(const query::KernelCall& call, const query::Shard& shard, const GraphEpoch& graph) {
  query::Readers readers = call.readers(graph.catalogue->grid());
  if (!shard.only() || readers.layout != Layout::kKey) return readers;
  const AddressSet& hashes = shard.only()->hashes();
  readers.addresses = hashes.Intersect(readers.addresses);
  if (readers.addresses.empty()) readers.addresses = AddressSet(hashes.ranges().front());
  return readers;
}

// A request for many places counts as one lookup, of one of them. One for a group counts for some dozens of its
// members.
void NoteLookup(Member& member, const GraphEpoch& graph, const query::Readers& readers, WorkerId preferred,
                const query::Shard& shard) {
  constexpr size_t kLookupsOfAGroup = 64;
  size_t left = shard.only() && readers.layout == Layout::kKey ? kLookupsOfAGroup : 1;
  const std::span ranges = readers.addresses.ranges();
  if (graph.alone || !readers.layout || ranges.empty()) return;
  const LayoutMap& map = graph.state.for_reads().maps[*readers.layout];
  const size_t start = ranges.size() > 1 ? RandomId() % ranges.size() : 0;
  for (size_t i = 0; i < ranges.size() && left > 0; ++i) {
    const AddressRange range = ranges[(start + i) % ranges.size()];
    if (range.last - range.first >= kFewAddresses || ReaderOf(map.ReplicasOf(range.first), preferred) != graph.me)
      continue;
    member.lookups.Note(*graph.stored, *readers.layout, range.first);
    --left;
  }
}

size_t CountHosts(const ClusterState& state) {
  std::set<std::string> hosts;
  for (const auto& [id, worker] : state.workers) hosts.insert(worker.address.substr(0, worker.address.rfind(':')));
  return hosts.size();
}

StatusOr<std::set<WorkerId>> WorkersOf(const query::Readers& audience, const GraphEpoch& graph, WorkerId preferred) {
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

class ClusterShards::ScatterGatherShard final : public query::Shard {
 public:
  ScatterGatherShard(ClusterShards& shards, GraphEpochPtr graph)
      : shards_(shards), member_(shards.member_), first_(std::move(graph)) {}

  void Narrow(const query::Conditions& conditions) override {
    where_.insert(where_.end(), conditions.begin(), conditions.end());
  }

  bool is_remote() const override { return true; }

  // If a partition has no reader and the other layout is whole, it asks that one instead.
  Status Execute(query::KernelCall& call, query::QueryContext& context) override {
    Status status = Scatter(call, context);
    Layout* layout = call.layout();
    if (!absl::IsUnavailable(status) || !layout || !IsBetterAvoided(*layout)) return status;
    *layout = OtherThan(*layout);
    return Scatter(call, context);
  }

  query::ShardSummary Summary() override {
    const Instant now = member_.clock.Now();
    {
      const MutexLock lock(shards_.mutex_);
      std::erase_if(shards_.summaries_, [&](const auto& known) { return now - known.second.taken > kSummaryAge; });
      if (const auto known = shards_.summaries_.find(first_->state.id); known != shards_.summaries_.end())
        return known->second.summary;
    }
    // A query about a group is to ask no other worker than the group's.
    if (only()) {
      return query::CombineSummaries(
          std::vector(first_->cluster->Live().size(), query::Summarize(*first_->stored->snapshot())),
          first_->state.settings.copies, CountHosts(*first_->cluster));
    }
    const StopSignal stop(member_.clock, now + kSummaryTimeout, {});
    query::QueryContext context(stop, shards_.query_bytes());
    query::TypedCall<query::SummaryRequest> call({});
    if (!Scatter(call, context).ok()) call.pages() = {query::Summarize(*first_->stored->snapshot())};
    query::ShardSummary summary =
        query::CombineSummaries(call.pages(), first_->state.settings.copies, CountHosts(*first_->cluster));
    const MutexLock lock(shards_.mutex_);
    if (!summary.sources.key.empty()) shards_.summaries_[first_->state.id] = {.taken = now, .summary = summary};
    return summary;
  }

 private:
  // Whether only the other layout has a reader for every partition.
  bool IsBetterAvoided(Layout layout) const {
    const GraphEpochPtr graph = member_.epochs.latest()->Find(first_->state.settings.name);
    const auto is_whole = [&](Layout which) { return WorkersOf({which, AddressSet::All()}, *graph, kNoWorker).ok(); };
    return graph && !is_whole(layout) && is_whole(OtherThan(layout));
  }

  // Asks the readers of the current epoch, and asks again if the epoch passes meanwhile.
  Status Scatter(query::KernelCall& call, query::QueryContext& context) {
    const query::Readers readers = ReadersFor(call, *this, *first_);
    Status hopeless;  // Waiting would not help, so the client may as well hear at once.
    PAST_RETURN_IF_ERROR(member_.epochs.Retry(context.stop(), [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(context.stop()));
      const GraphEpochPtr graph = epoch->Find(first_->state.settings.name);
      if (!graph || graph->state.id != first_->state.id) return NoSuchGraph(first_->state.settings.name);
      // All requests about a group go to its first owner, whatever their size.
      const WorkerId preferred = IsSmall(readers) && !only() ? graph->me : kNoWorker;
      const StatusOr<std::set<WorkerId>> workers = WorkersOf(readers, *graph, preferred);
      hopeless = workers.status();
      call.DropPages();
      NoteLookup(member_, *graph, readers, preferred, *this);
      return workers.ok() ? AskEach(call, *workers, *graph, preferred, context) : OkStatus();
    }));
    return hopeless;
  }

  Status AskEach(query::KernelCall& kernel, std::set<WorkerId> workers, const GraphEpoch& graph, WorkerId preferred,
                 query::QueryContext& context) {
    const bool asks_itself = workers.erase(graph.me) > 0;
    std::optional<PeerCalls<peer::ReadResponse>> calls;
    if (!workers.empty()) {
      peer::ReadRequest message;
      message.set_preferred(static_cast<uint32_t>(preferred));
      message.set_roads(context.roads_id());
      peer::ShardRequest& request = *message.mutable_request();
      request.set_kernel(std::string(kernel.name()));
      request.set_request(kernel.SerializeRequest());
      request.set_time_zone(context.zone_name());
      for (const query::Condition& condition : where_) request.add_where(condition.Text());
      if (only()) request.set_objects(only()->encoded());
      calls.emplace(member_, graph, context.stop());
      for (const WorkerId worker : workers) calls->Start(worker, message);
    }
    if (asks_itself) {
      PAST_ASSIGN_OR_RETURN(const std::unique_ptr<query::Shard> shard, shards_.Own(graph, preferred, this));
      shard->Narrow(where_);
      shard->NarrowTo(only());
      PAST_RETURN_IF_ERROR(shards_.repairer_.After(graph.state.settings.name, shard->Execute(kernel, context),
                                                   StatusCode::kAborted, context.stop()));
      context.CountCall(NameOf(graph.me), 0);
    }
    if (!calls) return OkStatus();
    PAST_RETURN_IF_ERROR(calls->Wait());
    for (auto& call : calls->calls()) {
      PAST_RETURN_IF_ERROR(kernel.AddPage(call.response.response().page()));
      PAST_ASSIGN_OR_RETURN(const query::Costs costs, wire::FromWire<query::Costs>(call.response.costs()));
      context.Add(costs);
      context.CountCall(NameOf(call.worker), call.request_bytes + call.response.ByteSizeLong());
      call.response = {};
    }
    return OkStatus();
  }

  ClusterShards& shards_;
  Member& member_;
  GraphEpochPtr first_;
  query::Conditions where_;
};

std::unique_ptr<query::Shard> ClusterShards::Whole(const GraphEpochPtr& graph) {
  std::unique_ptr<query::Shard> shard;
  if (graph->alone && graph->cluster->workers.size() == 1) shard = Own(*graph, kNoWorker, nullptr).value_or(nullptr);
  if (!shard) shard = std::make_unique<ScatterGatherShard>(*this, graph);
  shard->kind_cache = &kinds_;
  shard->graph_id = graph->state.id;
  shard->scratch = &graph->stored->database();
  return shard;
}

StatusOr<std::unique_ptr<query::Shard>> ClusterShards::Own(const GraphEpoch& graph, WorkerId preferred,
                                                           query::Shard* whole) const {
  auto shard = std::make_unique<query::LocalShard>(graph.stored, graph.SharesFor(preferred), whole);
  PAST_RETURN_IF_ERROR(member_.epochs.CheckStillIn(graph));  // After the snapshot, not before.
  return shard;
}

Status ClusterShards::Serve(const GraphEpochPtr& graph, const peer::ReadRequest& request, AssetReplicator& assets,
                            const StopSignal& stop, peer::ReadResponse& response) {
  const WorkerId preferred{request.preferred()};
  if (preferred != kNoWorker && !graph->cluster->workers.contains(preferred))
    return Invalid("there is no such worker to prefer");
  PAST_ASSIGN_OR_RETURN(const auto call,
                        query::ParseKernelCall(request.request().kernel(), request.request().request()));
  const std::unique_ptr<query::Shard> whole = Whole(graph);
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<query::Shard> own, Own(*graph, preferred, whole.get()));
  query::Conditions conditions;
  for (const std::string& text : request.request().where()) {
    PAST_ASSIGN_OR_RETURN(conditions.emplace_back(), query::Condition::Parse(text));
  }
  whole->Narrow(conditions);
  own->Narrow(conditions);
  if (!request.request().objects().empty()) {
    PAST_ASSIGN_OR_RETURN(const query::ObjectSetPtr objects, query::ObjectSet::Decode(request.request().objects()));
    whole->NarrowTo(objects);
    own->NarrowTo(objects);
  }
  query::QueryContext context(stop, budget_, query::MemoryBudget::Waits::kNo);
  graph->stored->NoteUse();
  NoteLookup(member_, *graph, ReadersFor(*call, *whole, *graph), preferred, *whole);
  PAST_RETURN_IF_ERROR(UseZone(request.request().time_zone(), context));
  if (call->needs_roads()) {
    if (request.roads() != graph->state.roads.id)
      return Error(StatusCode::kFailedPrecondition, "the roads have been replaced during the query; ask again");
    PAST_RETURN_IF_ERROR(assets.LendRoads(*graph, context));
  }
  PAST_RETURN_IF_ERROR(
      repairer_.After(graph->state.settings.name, own->Execute(*call, context), StatusCode::kAborted, stop));
  response.mutable_response()->set_page(call->SerializePage());
  wire::ToWire(context.costs(), *response.mutable_costs());
  spdlog::debug("answered a part of a query on graph {}", graph->state.settings.name);
  return OkStatus();
}

}  // namespace past::worker
