#include "wire/call_queue.h"

#include <atomic>
#include <thread>

#include "base/parallel.h"

namespace past::wire {

std::optional<CallEvent> PollEvent(grpc::CompletionQueue& queue) {
  CallEvent event;
  const auto outcome = queue.AsyncNext(&event.tag, &event.ok, gpr_inf_past(GPR_CLOCK_MONOTONIC));
  return outcome == grpc::CompletionQueue::TIMEOUT ? std::nullopt : std::optional(event);
}

std::optional<CallEvent> SpinForEvent(grpc::CompletionQueue& queue) {
  static std::atomic<size_t> spinning = 0;
  std::optional<CallEvent> event;
  if (++spinning <= CoreCount() / 2) {
    const Instant deadline = DeadlineIn(kSpin);
    // Yield, since the thread that is to answer may be waiting for this core.
    while (!(event = PollEvent(queue)) && SystemClock().Now() < deadline) std::this_thread::yield();
  }
  --spinning;
  return event;
}

CallEvent SleepForEvent(grpc::CompletionQueue& queue) {
  CallEvent event;
  queue.Next(&event.tag, &event.ok);
  return event;
}

}  // namespace past::wire
