// The Watch call: it asks every worker for its news, again and again. All that it knows is in its cursor.
#pragma once

#include "past/v1/findings.pb.h"
#include "worker/graph_readers.h"
#include "worker/service/executor.h"

namespace past::worker {

Status Watch(Member& member, GraphReaders& readers, size_t memory_bytes, const v1::WatchRequest& request,
             const StopSignal& stop, const Emit<v1::WatchResponse>& emit);

}  // namespace past::worker
