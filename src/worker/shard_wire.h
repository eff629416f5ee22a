// Between the messages of shard.proto and the requests and answers of a Shard.
#pragma once

#include "graphstore/change_log.h"
#include "past/cluster/v1/shard.pb.h"
#include "query/resume_point.h"
#include "query/shard.h"
#include "wire/cluster_state.h"

namespace past {

// The requests that have no struct of their own.
struct CensusRequest {
  TimeRange range;
};
struct ObjectsRequest {
  std::vector<std::string> keys;
};
struct NamesRequest {};
struct SummaryRequest {};

void ToWire(const Minutes& minutes, peer::Minutes& out);
Minutes FromWire(const peer::Minutes& minutes);

// An empty token is the beginning.
std::string ResumeTokenFor(const ResumePoint& point);
StatusOr<ResumePoint> ParseResumeToken(const std::string& token);

// What every request has.
void ScopeToWire(Layout layout, TimeRange range, peer::ShardRequest& out);
Layout LayoutOf(const peer::ShardRequest& request);
TimeRange RangeOf(const peer::ShardRequest& request);

void ToWire(const EdgeRequest& request, peer::ShardRequest& out);
void ToWire(const LatestRequest& request, peer::ShardRequest& out);
void ToWire(const MatchRequest& request, peer::ShardRequest& out);
void ToWire(const CloneRequest& request, peer::ShardRequest& out);
void ToWire(const RosterRequest& request, peer::ShardRequest& out);
void ToWire(const ContactRequest& request, peer::ShardRequest& out);
void ToWire(const HopRequest& request, peer::ShardRequest& out);
void ToWire(const CountRequest& request, peer::ShardRequest& out);
void ToWire(const KindRequest& request, peer::ShardRequest& out);
void ToWire(const CensusRequest& request, peer::ShardRequest& out);
void ToWire(const ObjectsRequest& request, peer::ShardRequest& out);
void ToWire(NamesRequest request, peer::ShardRequest& out);
void ToWire(SummaryRequest request, peer::ShardRequest& out);

// Gives the context the zone that a request names.
Status UseZone(const std::string& name, QueryContext& context);

StatusOr<Conditions> ConditionsOf(const peer::ShardRequest& request);

// Asks `shard`, which has been narrowed by those, whatever the request holds.
Status Answer(Shard& shard, const peer::ShardRequest& request, QueryContext& context, peer::ShardResponse& out);

// Three of its cases.
Status AnswerContacts(Shard& shard, const ContactRequest& request, QueryContext& context, peer::ShardResponse& out);
Status AnswerHops(Shard& shard, const peer::ShardRequest& request, QueryContext& context, peer::ShardResponse& out);
Status AnswerCounts(Shard& shard, const peer::ShardRequest& request, QueryContext& context, peer::ShardResponse& out);

Status FromWire(const peer::ShardResponse& response, EdgePage& out);
Status FromWire(const peer::ShardResponse& response, EdgeBatch& out);
Status FromWire(const peer::ShardResponse& response, MatchPage& out);
Status FromWire(const peer::ShardResponse& response, ClonePage& out);
Status FromWire(const peer::ShardResponse& response, RosterPage& out);
Status FromWire(const peer::ShardResponse& response, ContactPage& out);
Status FromWire(const peer::ShardResponse& response, HopPage& out);
Status FromWire(const peer::ShardResponse& response, CountPage& out);
Status FromWire(const peer::ShardResponse& response, Census& out);
Status FromWire(const peer::ShardResponse& response, std::vector<Properties>& out);
Status FromWire(const peer::ShardResponse& response, KnownProperties& out);
Status FromWire(const peer::ShardResponse& response, KindSample& out);
Status FromWire(const peer::ShardResponse& response, ShardSummary& out);

void CostsToWire(const QueryContext& context, peer::Costs& out);
void AddCosts(const peer::Costs& costs, QueryContext& context);

}  // namespace past
