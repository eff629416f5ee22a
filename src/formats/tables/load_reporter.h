// The caller's LoadObserver, for the threads that read the files under one path.
#pragma once

#include "base/mutex.h"
#include "formats/tables/load_options.h"

namespace past::formats {

// It makes one call at a time. Any number of threads may share it.
class LoadReporter {
 public:
  explicit LoadReporter(const LoadObserver& observer) : observer_(observer) {}

  Status Check() {
    const MutexLock lock(mutex_);
    return observer_.check ? observer_.check() : OkStatus();
  }

  void Note(std::string_view note) {
    const MutexLock lock(mutex_);
    if (observer_.note) observer_.note(note);
  }

  void ShowProgress(uint64_t done, uint64_t total) {
    const MutexLock lock(mutex_);
    if (observer_.progress) observer_.progress(done, total);
  }

 private:
  const LoadObserver& observer_;
  Mutex mutex_;
};

}  // namespace past::formats
