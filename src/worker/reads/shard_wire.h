// Between the messages of shard.proto and the requests and answers of a Shard.
#pragma once

#include "graphstore/change_log.h"
#include "past/cluster/v1/shard.pb.h"
#include "query/resume_point.h"
#include "query/shard.h"
#include "wire/cluster_state.h"

namespace past::worker {

// The requests that have no struct of their own.
struct CensusRequest {
  TimeRange range;
};
struct ObjectsRequest {
  std::vector<std::string> keys;
};
struct NamesRequest {};
struct SummaryRequest {};

void ToWire(const graphstore::Minutes& minutes, peer::Minutes& out);
graphstore::Minutes FromWire(const peer::Minutes& minutes);

// An empty token is the beginning.
std::string ResumeTokenFor(const query::ResumePoint& point);
StatusOr<query::ResumePoint> ParseResumeToken(const std::string& token);

// What every request has.
void ScopeToWire(Layout layout, TimeRange range, peer::ShardRequest& out);
Layout LayoutOf(const peer::ShardRequest& request);
TimeRange RangeOf(const peer::ShardRequest& request);

void ToWire(const query::EdgeRequest& request, peer::ShardRequest& out);
void ToWire(const query::LatestRequest& request, peer::ShardRequest& out);
void ToWire(const query::MatchRequest& request, peer::ShardRequest& out);
void ToWire(const query::CloneRequest& request, peer::ShardRequest& out);
void ToWire(const query::ObjectListRequest& request, peer::ShardRequest& out);
void ToWire(const query::ContactRequest& request, peer::ShardRequest& out);
void ToWire(const query::HopRequest& request, peer::ShardRequest& out);
void ToWire(const query::CountRequest& request, peer::ShardRequest& out);
void ToWire(const query::KindRequest& request, peer::ShardRequest& out);
void ToWire(const CensusRequest& request, peer::ShardRequest& out);
void ToWire(const ObjectsRequest& request, peer::ShardRequest& out);
void ToWire(NamesRequest request, peer::ShardRequest& out);
void ToWire(SummaryRequest request, peer::ShardRequest& out);

// Gives the context the zone that a request names.
Status UseZone(const std::string& name, query::QueryContext& context);

StatusOr<query::Conditions> ConditionsOf(const peer::ShardRequest& request);

// Asks `shard`, which has been narrowed by those, whatever the request holds.
Status Answer(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
              peer::ShardResponse& out);

// Three of its cases.
Status AnswerContacts(query::Shard& shard, const query::ContactRequest& request, query::QueryContext& context,
                      peer::ShardResponse& out);
Status AnswerHops(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                  peer::ShardResponse& out);
Status AnswerCounts(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                    peer::ShardResponse& out);

Status FromWire(const peer::ShardResponse& response, query::EdgePage& out);
Status FromWire(const peer::ShardResponse& response, EdgeBatch& out);
Status FromWire(const peer::ShardResponse& response, query::MatchPage& out);
Status FromWire(const peer::ShardResponse& response, query::ClonePage& out);
Status FromWire(const peer::ShardResponse& response, query::ObjectListPage& out);
Status FromWire(const peer::ShardResponse& response, query::ContactPage& out);
Status FromWire(const peer::ShardResponse& response, query::HopPage& out);
Status FromWire(const peer::ShardResponse& response, query::CountPage& out);
Status FromWire(const peer::ShardResponse& response, query::Census& out);
Status FromWire(const peer::ShardResponse& response, std::vector<Properties>& out);
Status FromWire(const peer::ShardResponse& response, query::KnownProperties& out);
Status FromWire(const peer::ShardResponse& response, query::KindSample& out);
Status FromWire(const peer::ShardResponse& response, query::ShardSummary& out);

void CostsToWire(const query::QueryContext& context, peer::Costs& out);
void AddCosts(const peer::Costs& costs, query::QueryContext& context);

}  // namespace past::worker
