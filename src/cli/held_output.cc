#include "cli/held_output.h"

namespace past::cli {
namespace {

constexpr size_t kEnoughBytes = size_t{48} << 10;  // With one more answer, about what a pipe takes without waiting.
constexpr std::chrono::milliseconds kLongestHold{50};

}  // namespace

HeldOutput::HeldOutput(formats::Output output)
    : output_(std::move(output)), timer_(kLongestHold, [this] {
        Flush().IgnoreError();
        return kLongestHold;
      }) {}

Status HeldOutput::Write(std::string_view bytes) {
  const MutexLock lock(mutex_);
  held_.append(bytes);
  return held_.size() >= kEnoughBytes ? Drain() : status_;
}

Status HeldOutput::Flush() {
  const MutexLock lock(mutex_);
  return Drain();
}

Status HeldOutput::Drain() {
  if (status_.ok() && !held_.empty()) status_ = output_(held_);
  held_.clear();
  return status_;
}

}  // namespace past::cli
