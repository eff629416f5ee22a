// The Watch call, which polls every worker for new alerts. The cursor holds all that is needed to resume it.
#pragma once

#include "past/v1/findings.pb.h"
#include "worker/graph_readers.h"
#include "worker/service/executor.h"

namespace past::worker {

Status Watch(Member& member, GraphReaders& readers, size_t memory_bytes, const v1::WatchRequest& request,
             const StopSignal& stop, const Emit<v1::WatchResponse>& emit);

}  // namespace past::worker
