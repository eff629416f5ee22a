// Tells ThreadSanitizer of the order that gRPC gives to threads. Debian's gRPC is not instrumented, so without this a
// handler that reads a request races with the client that wrote it.
//
// These definitions stand in front of gRPC's own, and state three orders. A message is sent before it is read. An
// operation is started before it completes. A server's threads return to their queues before it is destroyed.
#include <span>

#include <dlfcn.h>
#include <grpc/byte_buffer.h>
#include <grpc/byte_buffer_reader.h>
#include <grpc/grpc.h>

extern "C" {
void __tsan_acquire(void* address);  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
void __tsan_release(void* address);  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
}

namespace {

void* AllQueues() {
  static char token;
  return &token;
}

template <typename Function>
Function* Original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

// Within a process the reader gets the sender's own bytes, but for small slices, which gRPC copies.
void ForSharedBytes(const grpc_byte_buffer* message, void (*order)(void*)) {
  if (!message) return;
  const grpc_slice_buffer& slices = message->data.raw.slice_buffer;
  for (const grpc_slice& slice : std::span(slices.slices, slices.count)) {
    if (slice.refcount) order(slice.data.refcounted.bytes);
  }
}

grpc_event Completed(grpc_event event) {
  if (event.type == GRPC_OP_COMPLETE && event.tag) __tsan_acquire(event.tag);
  return event;
}

}  // namespace

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag, void* reserved) {
  static auto* const original = Original<decltype(grpc_call_start_batch)>("grpc_call_start_batch");
  for (const grpc_op& op : std::span(ops, nops)) {
    if (op.op == GRPC_OP_SEND_MESSAGE) ForSharedBytes(op.data.send_message.send_message, __tsan_release);
  }
  if (tag) __tsan_release(tag);
  return original(call, ops, nops, tag, reserved);
}

int grpc_byte_buffer_reader_init(grpc_byte_buffer_reader* reader, grpc_byte_buffer* buffer) {
  static auto* const original = Original<decltype(grpc_byte_buffer_reader_init)>("grpc_byte_buffer_reader_init");
  ForSharedBytes(buffer, __tsan_acquire);
  return original(reader, buffer);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline, void* reserved) {
  static auto* const original = Original<decltype(grpc_completion_queue_next)>("grpc_completion_queue_next");
  __tsan_release(AllQueues());
  return Completed(original(cq, deadline, reserved));
}

grpc_event grpc_completion_queue_pluck(grpc_completion_queue* cq, void* tag, gpr_timespec deadline, void* reserved) {
  static auto* const original = Original<decltype(grpc_completion_queue_pluck)>("grpc_completion_queue_pluck");
  return Completed(original(cq, tag, deadline, reserved));
}

void grpc_server_destroy(grpc_server* server) {
  static auto* const original = Original<decltype(grpc_server_destroy)>("grpc_server_destroy");
  original(server);
  __tsan_acquire(AllQueues());
}
