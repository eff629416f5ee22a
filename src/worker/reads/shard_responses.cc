// The reading of answers in shard_wire.h.
#include "codec/packed_batch.h"
#include "wire/findings.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

Status Malformed() { return Error(StatusCode::kInternal, "a worker sent a malformed answer"); }

}  // namespace

Status FromWire(const peer::ShardResponse& response, EdgeBatch& out) {
  for (const std::string& frame : response.edges()) {
    PAST_ASSIGN_OR_RETURN(const EdgeBatch edges, codec::UnpackBatch(frame));
    out.Append(edges);
  }
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::EdgePage& out) {
  out.end = {.address = response.end().address(), .time = response.end().time()};
  return FromWire(response, out.edges);
}

Status FromWire(const peer::ShardResponse& response, query::MatchPage& out) {
  const peer::ShardResponse::Matches& sent = response.matches();
  const auto [shortest, longest] =
      std::minmax({sent.objects_size(), sent.places_size(), sent.named_size(), sent.days_size(), sent.pairs_size()});
  if (shortest != longest) return Malformed();
  for (const std::string& key : sent.long_keys()) out.long_keys.Intern(key);
  out.matches.reserve(static_cast<size_t>(longest));
  for (int i = 0; i < longest; ++i) {
    const KeyCode object{sent.objects(i)};
    if (IsLong(object) && LongIndex(object) >= out.long_keys.size()) return Malformed();
    out.matches.push_back({.object = object,
                           .place_bits = sent.places(i),
                           .day = sent.days(i),
                           .place_named = sent.named(i),
                           .pairs = sent.pairs(i)});
  }
  out.last_hash = sent.last_hash();
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::ClonePage& out) {
  PAST_ASSIGN_OR_RETURN(out.rows, wire::FromWire(response.clones()));
  out.more = response.more_clones();
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::ObjectListPage& out) {
  PAST_ASSIGN_OR_RETURN(out.rows, wire::FromWire(response.roster()));
  out.more = response.more_roster();
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::Census& out) {
  const peer::ShardResponse::Census& sent = response.census();
  out = {.edges = sent.edges(),
         .objects = sent.objects(),
         .unnamed_places = sent.unnamed_places(),
         .disk_bytes = sent.disk_bytes()};
  for (const std::string& name : sent.names()) out.names.Intern(name);
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, std::vector<Properties>& out) {
  for (const std::string& bytes : response.objects()) {
    std::optional<Properties> properties = DecodeProperties(bytes);
    if (!properties) return Malformed();
    out.push_back(*std::move(properties));
  }
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::KnownProperties& out) {
  out = {.edges = {response.edge_properties().begin(), response.edge_properties().end()},
         .objects = {response.object_properties().begin(), response.object_properties().end()}};
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::KindSample& out) {
  out = {.numbers = response.number_values(), .texts = response.text_values()};
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::ShardSummary& out) {
  out.cores = response.cores();
  for (const peer::ShardResponse::Source& sent : response.sources()) {
    out.sources[sent.space_layout() ? Layout::kSpace : Layout::kKey].push_back({.rows = sent.rows(),
                                                                                .blocks = sent.blocks(),
                                                                                .bytes = sent.bytes(),
                                                                                .addresses = sent.addresses(),
                                                                                .min_time = sent.min_time(),
                                                                                .max_time = sent.max_time(),
                                                                                .block_span = sent.block_span()});
  }
  return OkStatus();
}

void CostsToWire(const query::QueryContext& context, peer::Costs& out) {
  const query::Costs costs = context.costs();
  wire::ToWire(costs.reads.key, *out.mutable_key_reads());
  wire::ToWire(costs.reads.space, *out.mutable_space_reads());
  out.mutable_workers()->Add(costs.workers.begin(), costs.workers.end());
  out.set_network_bytes(costs.network_bytes);
}

void AddCosts(const peer::Costs& costs, query::QueryContext& context) {
  context.Count(Layout::kKey, wire::FromWire(costs.key_reads()));
  context.Count(Layout::kSpace, wire::FromWire(costs.space_reads()));
  for (const std::string& worker : costs.workers()) context.CountCall(worker, 0);
  context.CountCall({}, costs.network_bytes());
}

}  // namespace past::worker
