#include "sim/scheduler.h"

#include <algorithm>
#include <climits>
#include <cmath>

#include <sys/mman.h>
#include <ucontext.h>

namespace past::sim {
namespace {

constexpr size_t kStackBytes = size_t{1} << 20;
constexpr size_t kGuardBytes = size_t{64} << 10;
constexpr int64_t kNanosPerTurn = 100;  // So that time passes in a loop that never pauses.
constexpr int64_t kNoDeadline = -1;

// Clocks do not begin at zero, which code may take for "never".
constexpr int64_t kUptimeNanos = int64_t{1000} * std::nano::den;
constexpr Micros kFirstWallTime = kNewYear + (30 * kDay);

}  // namespace

struct Fiber {
  uint64_t number = 0;
  Host* host = nullptr;
  std::function<void()> work;
  Runtime::Locals locals;
  ucontext_t context{};
  void* stack = nullptr;

  const void* word = nullptr;  // That it waits on.
  int64_t deadline = kNoDeadline;
  std::atomic<uint32_t> ended = 0;
  std::shared_ptr<Fiber> self;  // Until it has ended.
};

Scheduler::Scheduler(uint64_t seed) : dice_(seed), own_(std::make_unique<Fiber>()) {}

Scheduler::~Scheduler() {
  for (void* stack : spare_stacks_) munmap(stack, kStackBytes);
}

bool Scheduler::Run(std::function<void()> main) {
  SetRuntime(this);
  const std::shared_ptr<Fiber> first = Start(nullptr, std::move(main));
  while (first->ended == 0) {
    TakeForeignWakes();
    const int64_t next = std::min(timers_.empty() ? INT64_MAX : timers_.begin()->first.first,
                                  events_.empty() ? INT64_MAX : events_.begin()->first);
    if (ready_.empty() && next == INT64_MAX) break;
    if (ready_.empty()) now_ = std::max(now_, next);
    while (!timers_.empty() && timers_.begin()->first.first <= now_) MakeReady(timers_.begin()->second);
    while (!events_.empty() && events_.begin()->first <= now_) events_.extract(events_.begin()).mapped()();
    if (!ready_.empty()) RunOne();
  }
  SetRuntime(nullptr);
  return first->ended != 0;
}

void Scheduler::RunOne() {
  std::swap(ready_[dice_.Below(ready_.size())], ready_.back());
  Fiber* const fiber = ready_.back();
  ready_.pop_back();
  if (fiber->host && fiber->host->frozen_) return fiber->host->parked_.push_back(fiber);
  now_ += kNanosPerTurn;
  digest_ = (std::rotl(digest_, 5) ^ fiber->number ^ (static_cast<uint64_t>(now_) << 20)) * 0x9E3779B97F4A7C15;
  running_ = fiber;
  swapcontext(&own_->context, &fiber->context);
  running_ = nullptr;
  if (fiber->ended == 0) return;
  spare_stacks_.push_back(fiber->stack);
  const std::shared_ptr<Fiber> last = std::move(fiber->self);
}

void Scheduler::Begin() {
  auto& scheduler = static_cast<Scheduler&>(CurrentRuntime());
  Fiber& fiber = *scheduler.running_;
  fiber.work();
  fiber.work = nullptr;  // Here, since a destructor may wait.
  fiber.ended = 1;
  scheduler.Wake(&fiber.ended, INT_MAX);
}

std::shared_ptr<Fiber> Scheduler::Start(Host* host, std::function<void()> work) {
  if (spare_stacks_.empty()) {
    void* const stack =
        mmap(nullptr, kStackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    // Each guard splits a mapping in two, and a process may have only 65,530. Hundreds of workers need more stacks.
    const bool guarded = ++stacks_made_ <= 16'384;
    if (stack == MAP_FAILED || (guarded && mprotect(stack, kGuardBytes, PROT_NONE) != 0)) std::abort();
    spare_stacks_.push_back(stack);
  }
  auto fiber = std::make_shared<Fiber>();
  fiber->number = ++fibers_started_;
  fiber->host = host;
  fiber->work = std::move(work);
  fiber->stack = spare_stacks_.back();
  spare_stacks_.pop_back();
  fiber->self = fiber;
  getcontext(&fiber->context);
  fiber->context.uc_stack = {.ss_sp = fiber->stack, .ss_size = kStackBytes};
  fiber->context.uc_link = &own_->context;
  makecontext(&fiber->context, Begin, 0);
  ready_.push_back(fiber.get());
  return fiber;
}

void Scheduler::Detach(Host* host, std::function<void()> work) { Start(host, std::move(work)); }

void Scheduler::After(Duration delay, std::function<void()> event) {
  events_.emplace(now_ + std::chrono::nanoseconds(delay).count(), std::move(event));
}

std::shared_ptr<void> Scheduler::Spawn(std::function<void()> work) {
  const std::shared_ptr<Fiber> fiber = Start(host(), std::move(work));
  return {fiber.get(), [this, fiber](void* /*same*/) {
            while (fiber->ended == 0) Wait(&fiber->ended, 0, Instant::max());
          }};
}

void Scheduler::Wait(const std::atomic<uint32_t>* word, uint32_t expected, Instant deadline) {
  if (IsForeign()) return std::this_thread::yield();
  if (*word != expected) return;
  Fiber* const fiber = running_;
  fiber->word = word;
  waiters_[word].push_back(fiber);
  if (deadline != Instant::max()) {
    const auto left = static_cast<double>(std::chrono::nanoseconds(deadline - Now()).count());
    fiber->deadline =
        now_ + static_cast<int64_t>(std::ceil(std::max(0.0, left) / (fiber->host ? fiber->host->rate_ : 1)));
    timers_.emplace(std::pair(fiber->deadline, fiber->number), fiber);
  }
  swapcontext(&fiber->context, &own_->context);
}

void Scheduler::Wake(const std::atomic<uint32_t>* word, int count) {
  if (IsForeign()) {
    const std::scoped_lock lock(foreign_mutex_);
    return foreign_wakes_.push_back(word);
  }
  for (; count > 0 && waiters_.contains(word); --count) MakeReady(dice_.Pick(waiters_[word]));
}

void Scheduler::TakeForeignWakes() {
  const std::scoped_lock lock(foreign_mutex_);
  for (const auto* word : std::exchange(foreign_wakes_, {})) Wake(word, INT_MAX);
}

void Scheduler::MakeReady(Fiber* fiber) {
  const auto others = waiters_.find(fiber->word);
  others->second.erase(std::ranges::find(others->second, fiber));
  if (others->second.empty()) waiters_.erase(others);
  timers_.erase({std::exchange(fiber->deadline, kNoDeadline), fiber->number});
  ready_.push_back(fiber);
}

Host* Scheduler::host() const { return IsForeign() || !running_ ? nullptr : running_->host; }

Runtime::Locals& Scheduler::locals() { return IsForeign() || !running_ ? own_->locals : running_->locals; }

void Scheduler::Freeze(Host& host, bool frozen) {
  host.frozen_ = frozen;
  if (!frozen) std::ranges::copy(std::exchange(host.parked_, {}), std::back_inserter(ready_));
}

void Scheduler::SetClockRate(Host& host, double rate) {
  host.shown_ = ShownOn(&host);
  host.since_ = now_;
  host.rate_ = rate;
}

int64_t Scheduler::ShownOn(const Host* host) const {
  return host ? host->shown_ + static_cast<int64_t>(static_cast<double>(now_ - host->since_) * host->rate_) : now_;
}

Instant Scheduler::Now() const { return Instant(std::chrono::nanoseconds(kUptimeNanos + ShownOn(host()))); }

int64_t Scheduler::WallMicros() const { return kFirstWallTime + (ShownOn(host()) / 1000); }

}  // namespace past::sim
