// The Runtime of Linux.
#include "base/runtime.h"

#include <algorithm>
#include <cstdlib>
#include <thread>

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace past {
namespace {

size_t AllowedCores() {
  cpu_set_t allowed;
  const bool known = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
  return std::max<size_t>(1, known ? static_cast<size_t>(CPU_COUNT(&allowed)) : std::thread::hardware_concurrency());
}

class SystemRuntime final : public Runtime {
 public:
  int64_t WallMicros() const override {
    return std::chrono::duration_cast<Duration>(std::chrono::system_clock::now().time_since_epoch()).count();
  }
  Instant Now() const override { return std::chrono::steady_clock::now(); }

  std::shared_ptr<void> Spawn(std::function<void()> work) override {
    return std::make_shared<std::jthread>(std::move(work));
  }

  void Wait(const std::atomic<uint32_t>* word, uint32_t expected, Instant deadline) override {
    // This operation takes an absolute time of CLOCK_MONOTONIC, which is the steady clock.
    const int64_t nanos = std::chrono::nanoseconds(deadline.time_since_epoch()).count();
    const timespec until{.tv_sec = nanos / std::nano::den, .tv_nsec = nanos % std::nano::den};
    syscall(SYS_futex, word, FUTEX_WAIT_BITSET_PRIVATE, expected, deadline == Instant::max() ? nullptr : &until,
            nullptr, FUTEX_BITSET_MATCH_ANY);
  }
  void Wake(const std::atomic<uint32_t>* word, int count) override {
    syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, count);
  }

  uint64_t Random() override {
    uint64_t bits = 0;
    if (getentropy(&bits, sizeof bits) != 0) std::abort();  // Going on would give two things the same id.
    return bits;
  }

  size_t cores() const override {
    static const size_t count = AllowedCores();
    return count;
  }

  Locals& locals() override {
    thread_local Locals own;
    return own;
  }
};

std::atomic<Runtime*> replacement = nullptr;

}  // namespace

Runtime& CurrentRuntime() {
  static auto* const system = new SystemRuntime;  // Never destroyed: static objects use it as the process exits.
  Runtime* const other = replacement.load(std::memory_order_acquire);
  return other ? *other : *system;
}

void SetRuntime(Runtime* runtime) { replacement = runtime; }

const Clock& SystemClock() { return CurrentRuntime(); }

}  // namespace past
