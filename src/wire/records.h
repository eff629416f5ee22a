// The fields of the structs that are whole messages of the public API. With these, ToWire and FromWire of binding.h
// convert them. Requests, and rows that travel as columns, are bound where their operation is declared, in src/api.
#pragma once

#include "model/access.h"
#include "model/operations.h"
#include "model/removals.h"
#include "wire/binding.h"

namespace past::wire {

void Bind(Fields& fields, Reads& value);
void Bind(Fields& fields, PlanEstimate& value);
void Bind(Fields& fields, Explanation& value);
void Bind(Fields& fields, Rejection& value);
void Bind(Fields& fields, Receipt& value);
void Bind(Fields& fields, GraphChange& value);
void Bind(Fields& fields, Erased& value);
void Bind(Fields& fields, CheckReport::Problem& value);
void Bind(Fields& fields, CheckReport& value);
void Bind(Fields& fields, WorkerStatus& value);
void Bind(Fields& fields, Movement& value);
void Bind(Fields& fields, ClusterStatus& value);
void Bind(Fields& fields, Rights& value);
void Bind(Fields& fields, Token& value);
void Bind(Fields& fields, IssuedToken& value);
void Bind(Fields& fields, BackupSummary& value);
void Bind(Fields& fields, RecordedErasure& value);
void Bind(Fields& fields, Restored& value);
void Bind(Fields& fields, RunningQuery& value);
void Bind(Fields& fields, QueryList& value);
void Bind(Fields& fields, RoadSettings& value);
void Bind(Fields& fields, RoadSummary& value);
void Bind(Fields& fields, HopRule& value);
void Bind(Fields& fields, TrafficSummary& value);
void Bind(Fields& fields, BuiltTraffic& value);
void Bind(Fields& fields, LoadedTraffic& value);
void Bind(Fields& fields, Alert& value);
void Bind(Fields& fields, Alerts& value);

}  // namespace past::wire
