// The output of a script. Writing each small answer by itself would wake the reader of a pipe for each.
#pragma once

#include <mutex>
#include <thread>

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
  Status Drain();

  formats::Output output_;
  std::mutex mutex_;
  std::string held_;
  Status status_;
  std::jthread timer_;
};

}  // namespace past::cli
