// The output of a script. Writing each small answer by itself would wake the reader of a pipe for each.
#pragma once

#include "base/thread.h"
#include "formats/output/output.h"

namespace past::cli {

// Holds bytes back until there are many, or for a twentieth of a second at most. Any number of threads may share it.
class HeldOutput {
 public:
  explicit HeldOutput(formats::Output output);

  // Each returns the first failure that there has been.
  Status Write(std::string_view bytes);
  Status Flush();

 private:
  Status Drain() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  formats::Output output_;
  Mutex mutex_;
  std::string held_ ABSL_GUARDED_BY(mutex_);
  Status status_ ABSL_GUARDED_BY(mutex_);
  PeriodicTask timer_;
};

}  // namespace past::cli
