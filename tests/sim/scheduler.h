// A Runtime in which every thread is a fiber and time is virtual, so that a seed decides all that happens.
#pragma once

#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include "base/runtime.h"
#include "support/edges.h"

namespace past::sim {

struct Fiber;

// A machine, as far as threads and clocks go. A new thread runs on the host of the one that starts it.
class Host {
 public:
  explicit Host(std::string name) : name_(std::move(name)) {}
  const std::string& name() const { return name_; }

 private:
  friend class Scheduler;

  std::string name_;
  bool frozen_ = false;
  std::vector<Fiber*> parked_;  // They would run if it were not frozen.

  // Its clock showed `shown_` at the true time `since_`.
  int64_t since_ = 0;
  int64_t shown_ = 0;
  double rate_ = 1;
};

// A fiber runs until it waits. Then one of those that can run is drawn at random, and if there is none, time jumps to
// the next deadline. Computing takes almost no time.
//
// RocksDB keeps its own real threads. A fiber that waits for one holds up the whole simulation, and no time passes.
class Scheduler final : public Runtime {
 public:
  explicit Scheduler(uint64_t seed);
  ~Scheduler() override;

  // Is the Runtime of the process until `main` returns, and abandons the other fibers then. False if all fibers came to
  // wait for ever.
  bool Run(std::function<void()> main);

  // Starts a thread that nobody joins. Without a host, it has the true time and is never frozen.
  void Detach(Host* host, std::function<void()> work);

  // Calls `event` after so much true time, between two fibers' turns. It must not wait.
  void After(Duration delay, std::function<void()> event);

  Host* host() const;  // Of the running fiber.
  void Freeze(Host& host, bool frozen);
  void SetClockRate(Host& host, double rate);

  Dice& dice() { return dice_; }
  Duration elapsed() const { return std::chrono::duration_cast<Duration>(std::chrono::nanoseconds(now_)); }

  // A hash of which fiber ran when. Two runs that have the same one went the same way.
  uint64_t digest() const { return digest_; }

  int64_t WallMicros() const override;
  Instant Now() const override;
  std::shared_ptr<void> Spawn(std::function<void()> work) override;
  void Wait(const std::atomic<uint32_t>* word, uint32_t expected, Instant deadline) override;
  void Wake(const std::atomic<uint32_t>* word, int count) override;
  uint64_t Random() override { return dice_.Bits(); }
  size_t cores() const override { return 1; }
  Locals& locals() override;

 private:
  static void Begin();
  std::shared_ptr<Fiber> Start(Host* host, std::function<void()> work);
  void MakeReady(Fiber* fiber);
  void RunOne();
  void TakeForeignWakes();
  int64_t ShownOn(const Host* host) const;
  bool IsForeign() const { return std::this_thread::get_id() != thread_; }

  Dice dice_;
  const std::thread::id thread_ = std::this_thread::get_id();
  int64_t now_ = 0;  // The true time, in nanoseconds.
  uint64_t digest_ = 0;
  uint64_t fibers_started_ = 0;

  std::unique_ptr<Fiber> own_;  // The context of Run.
  Fiber* running_ = nullptr;
  std::vector<Fiber*> ready_;
  absl::flat_hash_map<const void*, absl::InlinedVector<Fiber*, 2>> waiters_;
  std::map<std::pair<int64_t, uint64_t>, Fiber*> timers_;  // By true time and the fiber's number.
  std::multimap<int64_t, std::function<void()>> events_;   // By true time.
  std::vector<void*> spare_stacks_;
  size_t stacks_made_ = 0;

  std::mutex foreign_mutex_;
  std::vector<const std::atomic<uint32_t>*> foreign_wakes_;
};

}  // namespace past::sim
