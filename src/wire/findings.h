// Between the messages of findings.proto and the model, in the manner of queries.h.
#pragma once

#include "model/findings.h"
#include "past/v1/findings.pb.h"
#include "wire/queries.h"

namespace past::wire {

void ToWire(const HopRule& rule, v1::HopRule& out);
HopRule FromWire(const v1::HopRule& rule);

void ToWire(const ObjectsQuery& query, v1::FindObjectsRequest& out);
void ToWire(const MeetingsQuery& query, v1::MeetingsRequest& out);
void ToWire(const EvidenceQuery& query, v1::EvidenceRequest& out);
void ToWire(const BlameQuery& query, v1::BlameRequest& out);
void ToWire(const WatchQuery& query, v1::WatchRequest& out);

StatusOr<ObjectsQuery> FromWire(const v1::FindObjectsRequest& request);
StatusOr<MeetingsQuery> FromWire(const v1::MeetingsRequest& request);
StatusOr<EvidenceQuery> FromWire(const v1::EvidenceRequest& request);
StatusOr<BlameQuery> FromWire(const v1::BlameRequest& request);
WatchQuery FromWire(const v1::WatchRequest& request);

// These add a row to the columns.
void ToWire(const ObjectSummary& summary, v1::FindObjectsResponse& out);
void ToWire(const Meeting& meeting, v1::MeetingsResponse& out);
void ToWire(const ImpossiblePair& pair, v1::EvidenceResponse& out);
void ToWire(const BlamedLocation& location, v1::BlameResponse& out);

StatusOr<std::vector<ObjectSummary>> FromWire(const v1::FindObjectsResponse& response);
StatusOr<std::vector<Meeting>> FromWire(const v1::MeetingsResponse& response);
StatusOr<std::vector<ImpossiblePair>> FromWire(const v1::EvidenceResponse& response);
StatusOr<std::vector<BlamedLocation>> FromWire(const v1::BlameResponse& response);

void ToWire(const Alert& alert, v1::Alert& out);
Alerts FromWire(const v1::WatchResponse& response);

}  // namespace past::wire
