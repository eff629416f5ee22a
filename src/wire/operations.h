// Between the messages of operations.proto and the model.
#pragma once

#include "model/access.h"
#include "model/operations.h"
#include "model/removals.h"
#include "past/v1/operations.pb.h"

namespace past::wire {

void ToWire(const Token& token, v1::Token& out);
Token FromWire(const v1::Token& token);

void ToWire(const BackupSummary& backup, v1::BackupSummary& out);
BackupSummary FromWire(const v1::BackupSummary& backup);

void ToWire(const RecordedErasure& erasure, v1::RecordedErasure& out);
RecordedErasure FromWire(const v1::RecordedErasure& erasure);

RunningQuery FromWire(const v1::RunningQuery& query);

}  // namespace past::wire
