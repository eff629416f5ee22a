#include "wire/health.h"

#include <optional>

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/method_handler.h>

#include "wire/upload_limit.h"

namespace past::wire {
namespace {

constexpr std::chrono::milliseconds kWatcherPoll{250};  // How often a watch checks whether its client has gone.

}  // namespace

// gRPC receives all of a unary request before any handler runs. For a stream it reads nothing unasked, and on the wire
// the two are the same.
HealthService::HealthService(bool limit_uploads) : limit_uploads_(limit_uploads) {
  using Handler = grpc::internal::BidiStreamingHandler<HealthService, grpc::health::v1::HealthCheckRequest, Response>;
  for (const bool is_watch : {false, true}) {
    const auto serve = [is_watch](HealthService* self, grpc::ServerContext* call, Stream* stream) {
      return self->Serve(*call, *stream, is_watch);
    };
    AddMethod(
        new grpc::internal::RpcServiceMethod(is_watch ? "/grpc.health.v1.Health/Watch" : "/grpc.health.v1.Health/Check",
                                             grpc::internal::RpcMethod::BIDI_STREAMING, new Handler(serve, this)));
  }
}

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

grpc::Status HealthService::Serve(grpc::ServerContext& call, Stream& stream, bool is_watch) {
  grpc::health::v1::HealthCheckRequest request;
  std::optional<UploadLimit> limit;
  if (limit_uploads_) limit.emplace(call);
  if (!stream.Read(&request)) return {grpc::StatusCode::INTERNAL, "the request is absent or malformed"};
  limit.reset();
  if (is_watch) {
    stream.Write(Describe(request.service()));
    const MutexLock lock(mutex_);
    while (serving_ && !call.IsCancelled()) stopped_.Wait(mutex_, DeadlineIn(kWatcherPoll));
  }
  const Response response = Describe(request.service());
  if (!is_watch && response.status() == Response::SERVICE_UNKNOWN)
    return {grpc::StatusCode::NOT_FOUND, "there is no such service; leave its name empty to ask about the server"};
  stream.WriteLast(response, {});
  return grpc::Status::OK;
}

}  // namespace past::wire
