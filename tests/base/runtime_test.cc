#include "base/runtime.h"

#include <thread>
#include <vector>

#include "base/parallel.h"
#include "base/request_id.h"
#include "base/stop_signal.h"
#include "base/thread.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past {
namespace {

using std::chrono::hours;

// Starts a thread, and destroys it at once, which waits for the work.
void RunOnAThread(auto work) { const Thread thread(std::move(work)); }

TEST(Mutex, LetsOneThreadInAtATime) {
  Mutex mutex;
  int count = 0;
  std::vector<Thread> threads(4);
  for (Thread& thread : threads) {
    thread = Thread([&] {
      for (int i = 0; i < 2000; ++i) {
        const MutexLock lock(mutex);
        const int seen = count;
        if (i % 100 == 0) std::this_thread::yield();
        count = seen + 1;
      }
    });
  }
  threads.clear();
  EXPECT_EQ(count, 8000);
}

TEST(Mutex, ALockThatMayFailSaysSoAndLeavesTheMutexToItsHolder) {
  Mutex mutex;
  StopSignal raised;
  raised.Raise();
  const auto others_get_it = [&] {
    std::vector<bool> got;
    RunOnAThread([&] {
      got.push_back(static_cast<bool>(MutexLock(mutex, raised)));
      got.push_back(static_cast<bool>(MutexLock(mutex, std::try_to_lock)));
    });
    return got;
  };
  MutexLock lock(mutex);
  EXPECT_THAT(others_get_it(), testing::ElementsAre(false, false));
  lock.Unlock();
  EXPECT_THAT(others_get_it(), testing::ElementsAre(true, true));
}

TEST(CondVar, LosesNoNotification) {
  Mutex mutex;
  CondVar changed;
  int turn = 0;
  const auto play = [&](int parity) {
    const MutexLock lock(mutex);
    for (int i = 0; i < 2000; ++i) {
      while (turn % 2 != parity) changed.Wait(mutex);
      ++turn;
      changed.NotifyOne();
    }
  };
  {
    const Thread other([&] { play(1); });
    play(0);
  }
  EXPECT_EQ(turn, 4000);
}

TEST(Thread, EndsASleepWhenItIsDestroyed) {
  bool slept_out = true;
  RunOnAThread([&](const std::stop_token& stop) { slept_out = Sleep(hours(1), stop); });
  EXPECT_FALSE(slept_out);
}

TEST(PeriodicTask, PausesAsItsStepSaysAndServesATriggerThatCameBeforeStop) {
  std::atomic<int> steps = 0;
  PeriodicTask task(Duration::zero(), [&] { return ++steps < 3 ? Duration::zero() : Duration::max(); });
  ASSERT_TRUE(Eventually([&] { return steps == 3; }));
  task.Trigger();
  task.Stop();
  EXPECT_EQ(steps, 4);
}

// One thread, whose waits take no real time.
class InstantRuntime final : public Runtime {
 public:
  InstantRuntime() { SetRuntime(this); }
  ~InstantRuntime() override { SetRuntime(nullptr); }

  int64_t WallMicros() const override { return 42; }
  Instant Now() const override { return now_; }
  std::shared_ptr<void> Spawn(std::function<void()> work) override {
    return {nullptr, [work](void*) { work(); }};
  }
  void Wait(const std::atomic<uint32_t>* /*word*/, uint32_t /*expected*/, Instant deadline) override {
    now_ = deadline;
  }
  void Wake(const std::atomic<uint32_t>* /*word*/, int /*count*/) override {}
  uint64_t Random() override { return ++draws_; }
  size_t cores() const override { return 1; }
  Locals& locals() override { return locals_; }

 private:
  Instant now_;
  uint64_t draws_ = 0;
  Locals locals_{.request_id = 7};
};

TEST(Runtime, AReplacementGetsAllTimeThreadsAndRandomNumbers) {
  const InstantRuntime runtime;
  EXPECT_TRUE(Sleep(hours(24)));
  EXPECT_EQ(SystemClock().Now(), Instant(hours(24)));
  EXPECT_EQ(SystemClock().WallMicros(), 42);
  EXPECT_EQ(RandomId(), 1U);
  EXPECT_EQ(CurrentRequestId(), 7U);

  std::vector<std::thread::id> ran_on;
  RunOnAThread([&] { ran_on.push_back(std::this_thread::get_id()); });
  EXPECT_OK(ParallelFor(99, [&](size_t) {
    ran_on.push_back(std::this_thread::get_id());
    return OkStatus();
  }));
  EXPECT_EQ(ran_on, std::vector(100, std::this_thread::get_id()));
}

}  // namespace
}  // namespace past
