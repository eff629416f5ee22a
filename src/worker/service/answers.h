// From a query's request to its response messages, whichever call carries them.
#pragma once

#include <functional>

#include <absl/functional/function_ref.h>

#include "base/clock.h"
#include "past/v1/findings.pb.h"
#include "query/planner.h"
#include "worker/cluster.h"
#include "worker/service/desk.h"

namespace past::worker {

// Takes each message but the last, which the query returns so that it can travel with the end of the call.
template <typename Response>
using Emit = std::function<Status(Response&&)>;

struct QueryOptions {
  size_t memory_bytes = 0;
  Duration slow{0};  // One that takes so long is logged.
};

// Any number of threads may share it.
class Answers {
 public:
  Answers(Cluster& cluster, const Desk& desk, const Clock& clock, QueryOptions options)
      : cluster_(cluster), desk_(desk), clock_(clock), options_(options) {}

  Status Run(const v1::TraceRequest& request, const StopSignal& stop, const Emit<v1::TraceResponse>& emit,
             v1::TraceResponse& last) const;
  Status Run(const v1::LatestRequest& request, const StopSignal& stop, const Emit<v1::LatestResponse>& emit,
             v1::LatestResponse& last) const;
  Status Run(const v1::VisitsRequest& request, const StopSignal& stop, const Emit<v1::VisitsResponse>& emit,
             v1::VisitsResponse& last) const;
  Status Run(const v1::ExportRequest& request, const StopSignal& stop, const Emit<v1::ExportResponse>& emit,
             v1::ExportResponse& last) const;
  Status Run(const v1::SimilarRequest& request, const StopSignal& stop, const Emit<v1::SimilarResponse>& emit,
             v1::SimilarResponse& last) const;
  Status Run(const v1::ClonesRequest& request, const StopSignal& stop, const Emit<v1::ClonesResponse>& emit,
             v1::ClonesResponse& last) const;
  Status Run(const v1::FindObjectsRequest& request, const StopSignal& stop, const Emit<v1::FindObjectsResponse>& emit,
             v1::FindObjectsResponse& last) const;
  Status Run(const v1::MeetingsRequest& request, const StopSignal& stop, const Emit<v1::MeetingsResponse>& emit,
             v1::MeetingsResponse& last) const;
  Status Run(const v1::EvidenceRequest& request, const StopSignal& stop, const Emit<v1::EvidenceResponse>& emit,
             v1::EvidenceResponse& last) const;
  Status Run(const v1::BlameRequest& request, const StopSignal& stop, const Emit<v1::BlameResponse>& emit,
             v1::BlameResponse& last) const;

  // These have one message.
  Status Run(const v1::SimilarityRequest& request, const StopSignal& stop, const Emit<v1::SimilarityResponse>& emit,
             v1::SimilarityResponse& last) const;
  Status Run(const v1::StatsRequest& request, const StopSignal& stop, const Emit<v1::StatsResponse>& emit,
             v1::StatsResponse& last) const;

  // What they all do: gives `ask` the graph within the scope, and keeps the accounts. It explains if the scope says so.
  Status WithPlanner(std::string_view call, const v1::Scope& scope, bool by_road, const StopSignal& stop,
                     v1::Explanation& explained, absl::FunctionRef<Status(query::Planner&)> ask) const;

 private:
  template <typename Request, typename Response, typename Ask>
  Status Plan(const Request& request, const StopSignal& stop, Response& last, Ask ask) const;
  template <typename Request, typename Response, typename Query, typename Row>
  Status PlanRows(const Request& request, const StopSignal& stop, const Emit<Response>& emit, Response& last,
                  Status (query::Planner::*ask)(const Query&, const Sink<std::vector<Row>>&)) const;

  Cluster& cluster_;
  const Desk& desk_;
  const Clock& clock_;
  const QueryOptions options_;
};

}  // namespace past::worker
