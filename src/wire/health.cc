#include "wire/health.h"

namespace past::wire {
namespace {

constexpr std::chrono::milliseconds kWatcherPoll{250};  // How often a watch checks whether its client has gone.

}  // namespace

void HealthService::Stop() {
  const MutexLock lock(mutex_);
  serving_ = false;
  stopped_.NotifyAll();
}

HealthService::Response HealthService::Describe(const std::string& service) {
  const bool known =
      service.empty() || google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(service) != nullptr;
  const MutexLock lock(mutex_);
  Response response;
  response.set_status(serving_ ? Response::SERVING : Response::NOT_SERVING);
  if (!known) response.set_status(Response::SERVICE_UNKNOWN);
  return response;
}

grpc::Status HealthService::Check(grpc::ServerContext* /*call*/, const Request* request, Response* response) {
  *response = Describe(request->service());
  if (response->status() != Response::SERVICE_UNKNOWN) return grpc::Status::OK;
  return {grpc::StatusCode::NOT_FOUND, "there is no such service; leave its name empty to ask about the server"};
}

grpc::Status HealthService::Watch(grpc::ServerContext* call, const Request* request,
                                  grpc::ServerWriter<Response>* stream) {
  stream->Write(Describe(request->service()));
  {
    const MutexLock lock(mutex_);
    while (serving_ && !call->IsCancelled()) stopped_.Wait(mutex_, DeadlineIn(kWatcherPoll));
  }
  stream->Write(Describe(request->service()));
  return grpc::Status::OK;
}

}  // namespace past::wire
