// The standard health service. gRPC's own would start threads that watch the sockets, which would slow
// down sessions; see worker/service/sessions.h.
#pragma once

#include <string>

#include "base/mutex.h"
#include "grpc/health/v1/health.grpc.pb.h"

namespace past::wire {

// It speaks for the server as a whole, which has the empty name, and for each service compiled into the program.
class HealthService final : public grpc::health::v1::Health::Service {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;

  // From now on it says NOT_SERVING, and watches end.
  void Stop();

  grpc::Status Check(grpc::ServerContext* call, const Request* request, Response* response) override;
  grpc::Status Watch(grpc::ServerContext* call, const Request* request, grpc::ServerWriter<Response>* stream) override;

 private:
  Response Describe(const std::string& service);

  Mutex mutex_;
  CondVar stopped_;
  bool serving_ ABSL_GUARDED_BY(mutex_) = true;
};

}  // namespace past::wire
