#pragma once

#include <csignal>
#include <initializer_list>

namespace past {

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
    constexpr timespec kPatience{.tv_sec = 0, .tv_nsec = 100'000'000};
    return sigtimedwait(&set_, nullptr, &kPatience) > 0;
  }

  // From now on they have their usual effect on this thread.
  void Release() const { pthread_sigmask(SIG_UNBLOCK, &set_, nullptr); }

 private:
  sigset_t set_{};
};

}  // namespace past
