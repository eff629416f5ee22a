#include "cli/held_output.h"

#include "base/stop_signal.h"

namespace past::cli {
namespace {

constexpr size_t kEnoughBytes = size_t{48} << 10;  // With one more answer, about what a pipe takes without waiting.
constexpr std::chrono::milliseconds kLongestHold{50};

}  // namespace

HeldOutput::HeldOutput(formats::Output output)
    : output_(std::move(output)), timer_([this](const std::stop_token& stop) {
        while (SleepUnlessStopped(stop, kLongestHold)) Flush().IgnoreError();
      }) {}

Status HeldOutput::Write(std::string_view bytes) {
  const std::scoped_lock lock(mutex_);
  held_.append(bytes);
  return held_.size() >= kEnoughBytes ? Drain() : status_;
}

Status HeldOutput::Flush() {
  const std::scoped_lock lock(mutex_);
  return Drain();
}

Status HeldOutput::Drain() {
  if (status_.ok() && !held_.empty()) status_ = output_(held_);
  held_.clear();
  return status_;
}

}  // namespace past::cli
