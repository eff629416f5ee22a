#include "wire/deferred_read.h"

#include <optional>

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/method_handler.h>

#include "wire/rpc_status.h"
#include "wire/upload_limit.h"

namespace past::wire {
namespace {

using grpc::internal::MethodHandler;
using grpc::internal::RpcMethod;
using grpc::internal::RpcServiceMethod;
using Methods = std::vector<std::unique_ptr<RpcServiceMethod>>;

// gRPC lets a service replace the handler of a method, but not wrap it, and its list of methods is private. An explicit
// instantiation is the one place where C++ allows a private member to be named.
Methods& MethodsOf(grpc::Service& service);
template <Methods grpc::Service::* Member>
struct MethodsAccess {
  friend Methods& MethodsOf(grpc::Service& service) { return service.*Member; }
};
template struct MethodsAccess<&grpc::Service::methods_>;

// Null if the call ends without one. The caller owns it.
grpc_byte_buffer* ReadMessage(grpc::internal::Call& call) {
  grpc_byte_buffer* message = nullptr;
  grpc_op read{.op = GRPC_OP_RECV_MESSAGE};
  read.data.recv_message.recv_message = &message;
  if (grpc_call_start_batch(call.call(), &read, 1, &read, nullptr) == GRPC_CALL_OK)
    grpc_completion_queue_pluck(call.cq()->cq(), &read, gpr_inf_future(GPR_CLOCK_REALTIME), nullptr);
  return message;
}

class DeferringHandler final : public MethodHandler {
 public:
  explicit DeferringHandler(std::unique_ptr<RpcServiceMethod> method) : method_(std::move(method)) {}

  void RunHandler(const HandlerParameter& call) override {
    auto& context = *static_cast<grpc::ServerContext*>(call.server_context);
    MethodHandler& handler = *method_->handler();
    if (method_->method_type() == RpcMethod::CLIENT_STREAMING || method_->method_type() == RpcMethod::BIDI_STREAMING)
      return handler.RunHandler(call);

    std::optional<UploadLimit> limit(std::in_place, context);
    grpc_byte_buffer* message = ReadMessage(*call.call);
    limit.reset();
    grpc::Status parsed;
    void* request = handler.Deserialize(call.call->call(), message, &parsed, nullptr);
    handler.RunHandler({call.call, &context, request, parsed, nullptr, nullptr});
  }

 private:
  const std::unique_ptr<RpcServiceMethod> method_;
};

}  // namespace

void LimitUploadsTo(grpc::Service& service) {
  for (std::unique_ptr<RpcServiceMethod>& method : MethodsOf(service)) {
    if (!method || method->api_type() != RpcServiceMethod::ApiType::SYNC) continue;
    const char* name = method->name();
    auto handler = std::make_unique<DeferringHandler>(std::move(method));
    method = std::make_unique<RpcServiceMethod>(name, RpcMethod::BIDI_STREAMING, handler.release());
  }
}

}  // namespace past::wire
