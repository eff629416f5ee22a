#pragma once

#include <csignal>
#include <initializer_list>

#include "base/thread.h"

namespace past::cli {

// Holds some signals back from this thread and from all that it starts later, so that one thread can wait for them.
class HeldSignals {
 public:
  HeldSignals(std::initializer_list<int> signals) {
    sigemptyset(&set_);
    for (const int signal : signals) sigaddset(&set_, signal);
    pthread_sigmask(SIG_BLOCK, &set_, nullptr);
  }

  // Whether one came within a tenth of a second.
  bool Came() const {
    constexpr timespec kTimeout{.tv_sec = 0, .tv_nsec = 100'000'000};
    return sigtimedwait(&set_, nullptr, &kTimeout) > 0;
  }

  // Runs `start`, whose threads are held back from the signals too. One that comes meanwhile has its usual effect.
  template <typename Start>
  auto Starting(Start start) const {
    const Thread taker([this](const std::stop_token& stop) {
      Release();
      Sleep(std::chrono::years(1), stop);
    });
    return start();
  }

  // From now on they have their usual effect on this thread.
  void Release() const { pthread_sigmask(SIG_UNBLOCK, &set_, nullptr); }

 private:
  sigset_t set_{};
};

}  // namespace past::cli
