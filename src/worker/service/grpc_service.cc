#include "worker/service/grpc_service.h"

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/method_handler.h>

#include "wire/garbled.h"
#include "wire/rpc_status.h"
#include "worker/service/sessions.h"

namespace past::worker {
namespace {

using grpc::internal::RpcMethod;
using grpc::internal::RpcServiceMethod;
using RawStream = grpc::ServerReaderWriter<wire::Message, wire::Message>;

// On the wire, every kind of call is a stream in both directions. Serving them all as that means that gRPC reads
// nothing unasked, so a caller without a token is refused before its request takes any memory.
class GrpcService final : public SessionService, public wire::QueueTaker {
 public:
  GrpcService(Executor& executor, const Member& member) : executor_(executor), member_(member) {
    for (const api::Operation& operation : api::AllOperations()) {
      if (api::FindOperation(operation.rpc) != &operation) continue;
      const auto serve = [&operation](GrpcService* self, grpc::ServerContext* context, RawStream* stream) {
        return wire::ToGrpc(self->Serve(operation, *context, *stream));
      };
      // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the service owns both.
      AddMethod(new RpcServiceMethod(
          operation.path.c_str(), RpcMethod::BIDI_STREAMING,
          new grpc::internal::BidiStreamingHandler<GrpcService, wire::Message, wire::Message>(serve, this)));
    }
  }

  void TakeCalls(grpc::ServerCompletionQueue& queue, const wire::AskForCall& ask) override {
    ServeSessions(*this, queue, ask, member_, executor_);
  }

 private:
  Status Serve(const api::Operation& operation, grpc::ServerContext& context, RawStream& raw) {
    const wire::Caller caller = wire::CallerOf(context, executor_.authorizer().strict());
    PAST_RETURN_IF_ERROR(executor_.Authenticate(operation, caller));
    const auto read = [&](wire::Message& request) -> StatusOr<bool> {
      if (raw.Read(wire::Unread(request))) return true;
      PAST_RETURN_IF_ERROR(wire::CheckNoGarbledRequest(request));
      return false;
    };
    const auto write = [&](const wire::Message& response, bool last) {
      if (!last) return wire::Written(raw.Write(response));
      raw.WriteLast(response, {});  // It travels with the status.
      return OkStatus();
    };
    std::unique_ptr<wire::Message> request;
    if (!operation.streams_requests) {
      PAST_ASSIGN_OR_RETURN(const bool has_request, read(*(request = operation.NewRequestMessage())));
      if (!has_request) return Invalid("the call has no request");
    }
    return executor_.Execute(operation, caller, request.get(), {read, write}, wire::StopOf(context, member_.clock));
  }

  Executor& executor_;
  const Member& member_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeGrpcService(Executor& executor, const Member& member) {
  return std::make_unique<GrpcService>(executor, member);
}

}  // namespace past::worker
