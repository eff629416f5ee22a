// Between the messages of queries.proto and the model. The values of a query are checked by the planner.
#pragma once

#include <span>
#include <vector>

#include "model/queries.h"
#include "past/v1/queries.pb.h"
#include "wire/types.h"

namespace past::wire {

// These leave the scope's graph and `explain` to the caller, and ask for packed edges.
void ToWire(const TraceQuery& query, v1::TraceRequest& out);
void ToWire(const LatestQuery& query, v1::LatestRequest& out);
void ToWire(const VisitsQuery& query, v1::VisitsRequest& out);
void ToWire(const ExportQuery& query, v1::ExportRequest& out);
void ToWire(const SimilarityQuery& query, v1::SimilarityRequest& out);
void ToWire(const SimilarQuery& query, v1::SimilarRequest& out);
void ToWire(const ClonesQuery& query, v1::ClonesRequest& out);
void ToWire(const StatsQuery& query, v1::StatsRequest& out);

StatusOr<TraceQuery> FromWire(const v1::TraceRequest& request);
StatusOr<LatestQuery> FromWire(const v1::LatestRequest& request);
StatusOr<VisitsQuery> FromWire(const v1::VisitsRequest& request);
StatusOr<ExportQuery> FromWire(const v1::ExportRequest& request);
StatusOr<SimilarityQuery> FromWire(const v1::SimilarityRequest& request);
StatusOr<SimilarQuery> FromWire(const v1::SimilarRequest& request);
StatusOr<ClonesQuery> FromWire(const v1::ClonesRequest& request);
StatusOr<StatsQuery> FromWire(const v1::StatsRequest& request);

// These add a row to the columns.
void ToWire(const Companion& companion, v1::SimilarResponse& out);
void ToWire(const Clone& clone, v1::ClonesResponse& out);

StatusOr<std::vector<Companion>> FromWire(const v1::SimilarResponse& response);
StatusOr<std::vector<Clone>> FromWire(const v1::ClonesResponse& response);

void ToWire(const Reads& reads, v1::Reads& out);
Reads FromWire(const v1::Reads& reads);

void ToWire(const Explanation& explanation, v1::Explanation& out);
Explanation FromWire(const v1::Explanation& explanation);

}  // namespace past::wire
