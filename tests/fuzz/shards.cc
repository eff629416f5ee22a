// The queries that workers send to each other, to a real shard, and the answers to them.
#include "fuzz/calls.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/graph_store.h"
#include "ingest/admission.h"
#include "query/shard/local_shard.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/world.h"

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

Status AnswerPeer(std::string_view kernel, std::string_view request, std::string& page) {
  static const StoredWorld world;
  query::LocalShard shard(world.graph, std::make_shared<const query::Shares>());
  const StopSignal never;
  query::QueryContext context(never, size_t{16} << 20);
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<query::KernelCall> call, query::ParseKernelCall(kernel, request));
  PAST_RETURN_IF_ERROR(shard.Execute(*call, context));
  page = call->SerializePage();
  return OkStatus();
}

// One request of each kernel.
std::vector<std::unique_ptr<query::KernelCall>> KernelCalls() {
  std::vector<std::unique_ptr<query::KernelCall>> calls;
  const auto add = [&]<typename Request>(Request request) {
    calls.push_back(std::make_unique<query::TypedCall<Request>>(std::move(request)));
  };
  add(query::EdgeRequest{.object = "7", .properties = true, .max_rows = 5});
  add(query::EdgeRequest{.layout = Layout::kSpace, .near = Circle(At(0, 0), 500), .max_rows = 5});
  add(query::LatestRequest{.objects = {"7"}});
  add(query::MatchRequest{.layout = Layout::kSpace, .probes = {{.time = 0, .position = At(0, 0)}}, .object = "7"});
  add(query::CloneRequest{{.max_rows = 2}, {.tolerance = kSecond}, 1});
  add(query::CensusRequest());
  add(query::ObjectsRequest{.keys = {"7"}});
  add(query::NamesRequest());
  add(query::SummaryRequest());
  add(query::KindRequest{.property = "p"});
  add(query::ObjectListRequest{{.objects = {"7"}, .max_rows = 2}, "[0-9]*"});
  add(query::ContactRequest{{.probes = {{.time = kNewYear, .position = At(0, 0), .source = 1}}}});
  add(query::HopRequest{.spans = {{kNewYear, kNewYear + kDay}}});
  add(query::CountRequest{.interval = kDay, .owner = query::Owner::kEdge, .property = "lane"});
  return calls;
}

// The first byte chooses a kernel, and whether the rest is its request or its page.
bool ServesPeer(ByteReader input) {
  const auto tag = input.Fixed<uint8_t>();
  const std::vector<std::unique_ptr<query::KernelCall>> calls = KernelCalls();
  query::KernelCall& call = *calls[tag / 2 % calls.size()];
  std::string page;
  return (tag % 2 == 1 ? call.AddPage(input.rest()) : AnswerPeer(call.name(), input.rest(), page)).ok();
}

std::vector<std::string> PeerMessages() {
  std::vector<std::string> seeds;
  for (const std::unique_ptr<query::KernelCall>& call : KernelCalls()) {
    std::string page;
    Must(AnswerPeer(call->name(), call->SerializeRequest(), page));
    seeds.push_back(Tagged(static_cast<uint8_t>(seeds.size()), call->SerializeRequest()));
    seeds.push_back(Tagged(static_cast<uint8_t>(seeds.size()), page));
  }
  return seeds;
}

}  // namespace

FuzzTarget PeerRequestTarget() { return {"peers", ServesPeer, PeerMessages}; }

}  // namespace past
