// Tells ThreadSanitizer of the order that gRPC gives to threads. Debian's gRPC is not instrumented, so without this a
// handler that reads a request races with the client that wrote it.
//
// These definitions stand in front of gRPC's own. What a thread did before it started an operation or began to wait
// comes before what any thread does after a later wait. That is more order than gRPC promises, so it can hide a race,
// but handlers that run at the same time stay unordered.
#include <dlfcn.h>
#include <grpc/grpc.h>

extern "C" {
void __tsan_acquire(void* address);  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
void __tsan_release(void* address);  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
}

namespace {

void* AllOfGrpc() {
  static char token;
  return &token;
}

template <typename Function>
Function* Original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

template <typename Function, typename... Arguments>
grpc_event Wait(Function* wait, Arguments... arguments) {
  __tsan_release(AllOfGrpc());
  const grpc_event event = wait(arguments...);
  __tsan_acquire(AllOfGrpc());
  return event;
}

}  // namespace

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag, void* reserved) {
  static auto* const original = Original<decltype(grpc_call_start_batch)>("grpc_call_start_batch");
  __tsan_release(AllOfGrpc());
  return original(call, ops, nops, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline, void* reserved) {
  static auto* const original = Original<decltype(grpc_completion_queue_next)>("grpc_completion_queue_next");
  return Wait(original, cq, deadline, reserved);
}

grpc_event grpc_completion_queue_pluck(grpc_completion_queue* cq, void* tag, gpr_timespec deadline, void* reserved) {
  static auto* const original = Original<decltype(grpc_completion_queue_pluck)>("grpc_completion_queue_pluck");
  return Wait(original, cq, tag, deadline, reserved);
}
