// Creating, changing and dropping graphs, and ordering the steps of their catalogues.
#pragma once

#include "coordinator/ledger.h"

namespace past {

// See ChangeRequest in coordinator.proto.
Status ApplyChange(Ledger& ledger, const peer::ChangeRequest& request, const StopSignal& stop,
                   peer::ChangeResponse& response);

}  // namespace past
