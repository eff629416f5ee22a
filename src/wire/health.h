// The standard health service. gRPC's own would start threads that watch the sockets, which would slow
// down sessions; see worker/service/sessions.h.
#pragma once

#include <string>

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/sync_stream.h>

#include "base/mutex.h"
#include "grpc/health/v1/health.pb.h"

namespace past::wire {

// It speaks for the server as a whole, which has the empty name, and for each service compiled into the program.
class HealthService final : public grpc::Service {
 public:
  // It needs no token, so with `limit_uploads` it reads each request under an UploadLimit.
  explicit HealthService(bool limit_uploads);

  // From now on it says NOT_SERVING, and watches end.
  void Stop();

 private:
  using Response = grpc::health::v1::HealthCheckResponse;
  using Stream = grpc::ServerReaderWriter<Response, grpc::health::v1::HealthCheckRequest>;

  grpc::Status Serve(grpc::ServerContext& call, Stream& stream, bool is_watch);
  Response Describe(const std::string& service);

  const bool limit_uploads_;
  Mutex mutex_;
  CondVar stopped_;
  bool serving_ ABSL_GUARDED_BY(mutex_) = true;
};

}  // namespace past::wire
