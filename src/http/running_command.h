// A command that runs on a thread of its own, for someone who takes its output in parts.
#pragma once

#include <optional>

#include "base/thread.h"
#include "commands/session.h"
#include "http/routes.h"

namespace past::http {

// For one thread.
class RunningCommand {
 public:
  // The command waits while so much of its output has not been taken.
  static constexpr size_t kFullBytes = size_t{1} << 20;

  RunningCommand(const Command& command, Arguments arguments, std::unique_ptr<api::Endpoint> endpoint,
                 formats::InputLimits limits = {});

  // Stops it, on the server too.
  ~RunningCommand();

  // Adds to `out` what has been written, as soon as that is `enough`, the command has ended, or `timeout` has run out.
  // With the last of the output it gives the command's outcome.
  std::optional<Status> Take(std::string& out, size_t enough, Duration timeout);

  std::vector<std::string> notes() const;

  // Only once Take has given the outcome.
  const commands::Session::Counts& counts() const { return session_.counts(); }

 private:
  Status Write(std::string_view bytes);
  void Run(const Command& command);

  const Arguments arguments_;
  commands::Session session_;
  mutable Mutex mutex_;
  std::string held_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::string> notes_ ABSL_GUARDED_BY(mutex_);
  std::optional<Status> outcome_ ABSL_GUARDED_BY(mutex_);
  bool abandoned_ ABSL_GUARDED_BY(mutex_) = false;
  CondVar changed_;
  Thread thread_;
};

}  // namespace past::http
