// The two calls that write edges, from request to response.
#pragma once

#include <functional>

#include "ingest/ingest_store.h"
#include "past/v1/service.pb.h"
#include "worker/service/desk.h"

namespace past::worker {

// Any number of threads may share it.
class Writes {
 public:
  Writes(ingest::IngestStore& ingest, Desk& desk, const Clock& clock) : ingest_(ingest), desk_(desk), clock_(clock) {}

  // For a request that the desk has admitted.
  Status Write(const v1::WriteRequest& request, const StopSignal& stop, v1::WriteResponse& response);

  // Admits and submits what `read` gives until it returns false, and returns once each batch is answered. `write` is
  // called on another thread, one call at a time.
  Status Ingest(const wire::Caller& caller, const std::function<bool(v1::IngestRequest&)>& read,
                const std::function<void(const v1::IngestResponse&)>& write, const StopSignal& stop);

 private:
  template <typename Request>
  Status Submit(const Request& request, const StopSignal& stop, ingest::IngestStore::Done done);

  ingest::IngestStore& ingest_;
  Desk& desk_;
  const Clock& clock_;
};

}  // namespace past::worker
