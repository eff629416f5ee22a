// Between the messages of operations.proto and the model.
#pragma once

#include "model/access.h"
#include "model/operations.h"
#include "past/v1/operations.pb.h"

namespace past {

void ToWire(const Token& token, v1::Token& out);
Token FromWire(const v1::Token& token);

void ToWire(const BackupSummary& backup, v1::BackupSummary& out);
BackupSummary FromWire(const v1::BackupSummary& backup);

RunningQuery FromWire(const v1::RunningQuery& query);

}  // namespace past
