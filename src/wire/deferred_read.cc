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

void Refuse(const MethodHandler::HandlerParameter& call, const Status& status) {
  const auto finish = [&](auto* /*service*/, auto* /*context*/, auto* /*stream*/) { return ToGrpc(status); };
  grpc::internal::BidiStreamingHandler<grpc::Service, grpc::ByteBuffer, grpc::ByteBuffer>(finish, nullptr)
      .RunHandler(call);
}

class DeferringHandler final : public MethodHandler {
 public:
  DeferringHandler(std::unique_ptr<RpcServiceMethod> method, HeaderCheck check, bool limited)
      : method_(std::move(method)), check_(std::move(check)), limited_(limited) {}

  void RunHandler(const HandlerParameter& call) override {
    auto& context = *static_cast<grpc::ServerContext*>(call.server_context);
    const std::string_view path = method_->name();
    if (const Status status = check_ ? check_(context, path.substr(path.rfind('/') + 1)) : OkStatus(); !status.ok())
      return Refuse(call, status);
    MethodHandler& handler = *method_->handler();
    if (method_->method_type() == RpcMethod::CLIENT_STREAMING || method_->method_type() == RpcMethod::BIDI_STREAMING)
      return handler.RunHandler(call);

    std::optional<UploadLimit> limit;
    if (limited_) limit.emplace(context);
    grpc_byte_buffer* message = ReadMessage(*call.call);
    limit.reset();
    grpc::Status parsed;
    void* request = handler.Deserialize(call.call->call(), message, &parsed, nullptr);
    handler.RunHandler({call.call, &context, request, parsed, nullptr, nullptr});
  }

 private:
  const std::unique_ptr<RpcServiceMethod> method_;
  const HeaderCheck check_;
  const bool limited_;
};

void DeferReads(grpc::Service& service, const HeaderCheck& check, bool limited) {
  for (std::unique_ptr<RpcServiceMethod>& method : MethodsOf(service)) {
    if (!method || method->api_type() != RpcServiceMethod::ApiType::SYNC) continue;
    const char* name = method->name();
    auto handler = std::make_unique<DeferringHandler>(std::move(method), check, limited);
    method = std::make_unique<RpcServiceMethod>(name, RpcMethod::BIDI_STREAMING, handler.release());
  }
}

}  // namespace

void CheckBeforeReading(grpc::Service& service, const HeaderCheck& check) {
  DeferReads(service, check, /*limited=*/false);
}

void LimitUploadsTo(grpc::Service& service) { DeferReads(service, {}, /*limited=*/true); }

}  // namespace past::wire
