// A stored world whose addresses are shared among some workers, with no port and no cluster.
#pragma once

#include <memory>

#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/graph_store.h"
#include "ingest/admission.h"
#include "query/planner.h"
#include "query/shard/local_shard.h"
#include "support/brute_force.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/world.h"

namespace past::query {

// It asks every worker, and sends each request and each page through its bytes, as a cluster would.
class SplitShard final : public Shard {
 public:
  SplitShard(std::shared_ptr<graphstore::Graph> graph, size_t workers, std::optional<Layout> only_layout)
      : graph_(std::move(graph)), workers_(workers), only_layout_(only_layout) {}

  Status Execute(KernelCall& call, QueryContext& context) override {
    if (only_layout_ && call.layout()) *call.layout() = *only_layout_;
    ++calls;
    for (size_t worker = 0; worker < workers_; ++worker) {
      LocalShard shard(graph_, SharesOf(worker), this);
      shard.Narrow(where_);
      shard.NarrowTo(only());
      PAST_ASSIGN_OR_RETURN(const std::unique_ptr<KernelCall> received,
                            ParseKernelCall(call.name(), call.SerializeRequest()));
      PAST_RETURN_IF_ERROR(shard.Execute(*received, context));
      PAST_RETURN_IF_ERROR(call.AddPage(received->SerializePage()));
    }
    return OkStatus();
  }

  void Narrow(const Conditions& conditions) override {
    for (const Condition& condition : conditions) where_.push_back(Must(Condition::Parse(condition.Text())));
  }
  ShardSummary Summary() override { return Summarize(*graph_->snapshot()); }
  bool is_remote() const override { return true; }

  std::atomic<size_t> calls = 0;

 private:
  // Equal stretches of the hashes. The last worker has every region that lies beyond them.
  std::shared_ptr<const Shares> SharesOf(size_t worker) const {
    const Address width = (kLastKeyAddress / workers_) + 1;
    auto shares = std::make_shared<Shares>();
    shares->regrouped = {.first = worker * width, .last = std::min(kLastKeyAddress, ((worker + 1) * width) - 1)};
    shares->layouts.key.addresses = AddressSet(shares->regrouped);
    const Address regions = Address{1} << 28;
    shares->layouts.space.addresses = AddressSet(AddressRange{
        .first = worker * regions, .last = worker + 1 == workers_ ? kLastAddress : ((worker + 1) * regions) - 1});
    return shares;
  }

  std::shared_ptr<graphstore::Graph> graph_;
  size_t workers_;
  std::optional<Layout> only_layout_;
  Conditions where_;
};

// Half of its edges are in a segment, and half in the tail.
struct SplitGraph {
  explicit SplitGraph(uint64_t seed) : world(seed) { Store(); }
  SplitGraph(std::vector<LocationRow> catalogue, std::vector<Edge> edges) : world(1) {
    world.catalogue = std::move(catalogue);
    world.edges = std::move(edges);
    Store();
  }

  void Store() {
    truth.Add(world.catalogue);
    truth.Add(world.edges);
    Must(graph->AppendToCatalogue(std::vector{graphstore::EncodeCatalogueStep(world.catalogue)}));
    const auto middle = world.edges.begin() + (std::ssize(world.edges) / 2);
    Append({world.edges.begin(), middle});
    Must(graph->Flush());
    Append({middle, world.edges.end()});
  }

  void Append(const std::vector<Edge>& edges) const {
    const graphstore::RoundPart part{
        .edges = ingest::Admit(BatchOf(edges), {}, OnBadRow::kSkip, *graph->snapshot()->catalogue).edges};
    Must(graph->Append({&part, 1}));
  }

  World world;
  BruteForce truth;
  TempDir dir;
  std::unique_ptr<graphstore::GraphStore> store =
      Must(graphstore::GraphStore::Open({.directory = dir.path(), .block_rows = 32}));
  std::shared_ptr<graphstore::Graph> graph = Must(store->Put(graphstore::GraphId{1}, {}));
};

// One query on it, with so little memory that answers take several pages.
struct SplitQuery {
  explicit SplitQuery(const SplitGraph& stored, size_t workers, std::optional<Layout> only_layout = {})
      : snapshot(stored.graph->snapshot()), shard(stored.graph, workers, only_layout) {}

  // The rows that answer(planner, query, sink) gives.
  template <typename Row, typename Answer, typename Query>
  StatusOr<std::vector<Row>> Rows(Answer answer, const Query& query) {
    std::vector<Row> all;
    const Sink<std::vector<Row>> sink = [&](const std::vector<Row>& rows) {
      all.insert(all.end(), rows.begin(), rows.end());
      return OkStatus();
    };
    PAST_RETURN_IF_ERROR(std::invoke(answer, planner, query, sink));
    return all;
  }

  template <typename Answer, typename Query>
  std::vector<Edge> Edges(Answer answer, const Query& query) {
    std::vector<Edge> all;
    Must(std::invoke(answer, planner, query, EdgeAnswer{[&](const EdgeBatch& edges) {
                       for (size_t row = 0; row < edges.size(); ++row) all.push_back(edges.EdgeAt(row));
                       return OkStatus();
                     }}));
    return all;
  }

  std::shared_ptr<const graphstore::Snapshot> snapshot;
  SplitShard shard;
  StopSignal stop;
  QueryContext context{stop, size_t{128} << 10};
  Planner planner{shard, snapshot->settings, *snapshot->catalogue, context};
};

}  // namespace past::query
