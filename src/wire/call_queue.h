// Waiting for the operations of one gRPC call, with the least delay.
#pragma once

#include <optional>

#include <grpcpp/completion_queue.h>

#include "base/clock.h"

namespace past::wire {

// Most small queries are answered within this, and the next is sent within it. Waking a thread that sleeps would take
// as long as the query itself.
constexpr std::chrono::microseconds kSpin{500};

struct CallEvent {
  void* tag = nullptr;
  bool ok = false;
};

// Looks at the sockets once. Nothing if no event is ready.
std::optional<CallEvent> PollEvent(grpc::CompletionQueue& queue);

// Keeps looking for kSpin, unless that would take more than half the cores from those who do the work.
std::optional<CallEvent> SpinForEvent(grpc::CompletionQueue& queue);

// Its tag is null once the queue has been shut down.
CallEvent SleepForEvent(grpc::CompletionQueue& queue);

}  // namespace past::wire
