// The two calls that write edges, from request to response.
#pragma once

#include <functional>

#include "ingest/ingest_store.h"
#include "past/v1/service.pb.h"

namespace past {

Status ServeWrite(IngestStore& ingest, const v1::WriteRequest& request, const StopSignal& stop,
                  v1::WriteResponse& response);

// Submits what `read` gives until it returns false, and returns once each batch is answered. `write` is called on
// another thread, one call at a time.
Status ServeIngest(IngestStore& ingest, const std::function<bool(v1::IngestRequest&)>& read,
                   const std::function<void(const v1::IngestResponse&)>& write, const StopSignal& stop);

}  // namespace past
