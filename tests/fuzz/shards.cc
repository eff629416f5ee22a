// The queries that workers send to each other, to a real shard, and the answers to them.
#include "fuzz/calls.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/graph_store.h"
#include "ingest/admission.h"
#include "query/shard/local_shard.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/world.h"
#include "worker/reads/shard_wire.h"

namespace past {
namespace {

struct StoredWorld {
  StoredWorld() {
    const World world(1, 200);
    Must(graph->AppendToCatalogue(std::vector{graphstore::EncodeCatalogueStep(world.catalogue)}));
    const graphstore::RoundPart part{
        .edges = ingest::Admit(BatchOf(world.edges), {}, OnBadRow::kSkip, *graph->snapshot()->catalogue).edges};
    Must(graph->Append({&part, 1}));
    Must(graph->Flush());
    Must(graph->Append({&part, 1}));
  }

  TempDir dir;
  std::unique_ptr<graphstore::GraphStore> store =
      Must(graphstore::GraphStore::Open({.directory = dir.path(), .block_rows = 32}));
  std::shared_ptr<graphstore::Graph> graph = Must(store->Put(graphstore::GraphId{1}, {}));
};

template <typename... Answers>
bool IsAnAnswer(const peer::ShardResponse& response) {
  const auto reads = [&]<typename Result>(Result result) { return worker::FromWire(response, result).ok() ? 1 : 0; };
  return (reads(Answers()) + ...) > 0;
}

Status AnswerPeer(const peer::ShardRequest& request, peer::ShardResponse& response) {
  static const StoredWorld world;
  query::LocalShard shard(world.graph, std::make_shared<const query::Shares>());
  const StopSignal never;
  query::QueryContext context(never, size_t{16} << 20);
  PAST_ASSIGN_OR_RETURN(const query::Conditions conditions, worker::ConditionsOf(request));
  shard.Narrow(conditions);
  return worker::Answer(shard, request, context, response);
}

bool ServesPeer(ByteReader input) {
  if (input.Fixed<uint8_t>() % 2 == 1) {
    const std::optional<peer::ShardResponse> response = Parsed<peer::ShardResponse>(input.rest());
    return response && IsAnAnswer<query::EdgePage, EdgeBatch, query::MatchPage, query::ClonePage, query::ObjectListPage,
                                  query::Census, query::ContactPage, query::HopPage, query::CountPage,
                                  std::vector<Properties>, query::KnownProperties, query::ShardSummary>(*response);
  }
  const std::optional<peer::ShardRequest> request = Parsed<peer::ShardRequest>(input.rest());
  peer::ShardResponse response;
  return request && AnswerPeer(*request, response).ok();
}

std::vector<std::string> PeerMessages() {
  std::vector<peer::ShardRequest> requests(13);
  worker::ToWire(query::EdgeRequest{.object = "7", .properties = true, .max_rows = 5}, requests[0]);
  worker::ToWire(query::EdgeRequest{.layout = Layout::kSpace, .near = Circle(At(0, 0), 500), .max_rows = 5},
                 requests[1]);
  worker::ToWire(query::LatestRequest{.objects = {"7"}}, requests[2]);
  worker::ToWire(
      query::MatchRequest{.layout = Layout::kSpace, .probes = {{.time = 0, .position = At(0, 0)}}, .object = "7"},
      requests[3]);
  worker::ToWire(query::CloneRequest{{.max_rows = 2}, {.tolerance = kSecond}, 1}, requests[4]);
  worker::ToWire(worker::CensusRequest(), requests[5]);
  worker::ToWire(worker::ObjectsRequest{.keys = {"7"}}, requests[6]);
  worker::ToWire(worker::NamesRequest(), requests[7]);
  worker::ToWire(worker::SummaryRequest(), requests[8]);
  worker::ToWire(query::ObjectListRequest{{.objects = {"7"}, .max_rows = 2}, "[0-9]*"}, requests[9]);
  requests[9].add_where("edge.p>=1");
  worker::ToWire(query::ContactRequest{{.probes = {{.time = kNewYear, .position = At(0, 0), .source = 1}}}},
                 requests[10]);
  worker::ToWire(query::HopRequest{.spans = {{kNewYear, kNewYear + kDay}}}, requests[11]);
  worker::ToWire(query::CountRequest{.interval = kDay, .owner = query::Owner::kEdge, .property = "lane"}, requests[12]);
  std::vector<std::string> seeds;
  for (const peer::ShardRequest& request : requests) {
    peer::ShardResponse response;
    Must(AnswerPeer(request, response));
    seeds.push_back(Tagged(0, request.SerializeAsString()));
    seeds.push_back(Tagged(1, response.SerializeAsString()));
  }
  return seeds;
}

}  // namespace

FuzzTarget PeerRequestTarget() { return {"peers", ServesPeer, PeerMessages}; }

}  // namespace past
