#include "http/running_command.h"

#include "commands/notes.h"

namespace past::http {

RunningCommand::RunningCommand(const Command& command, Arguments arguments, std::unique_ptr<api::Endpoint> endpoint,
                               formats::InputLimits limits)
    : arguments_(std::move(arguments)),
      session_(std::make_unique<Client>(std::move(endpoint)), std::bind_front(&RunningCommand::Write, this)),
      thread_([this, &command, own = std::move(limits)] {
        session_.LimitInputs(own);
        Run(command);
      }) {}

RunningCommand::~RunningCommand() {
  constexpr std::chrono::milliseconds kBetweenCancels{20};  // One does not reach a call that begins after it.
  MutexLock lock(mutex_);
  abandoned_ = true;
  changed_.NotifyAll();
  while (!outcome_) {
    lock.Unlock();
    if (const StatusOr<Client*> client = session_.Connect({}, commands::Session::Access::kRead); client.ok())
      (*client)->Cancel();
    lock.Lock();
    if (!outcome_) changed_.Wait(mutex_, DeadlineIn(kBetweenCancels));
  }
}

void RunningCommand::Run(const Command& command) {
  const commands::DivertedNotes diverted([this](std::string_view line) {
    const MutexLock lock(mutex_);
    notes_.emplace_back(line);
  });
  Status outcome = command.run(session_, arguments_);
  const MutexLock lock(mutex_);
  outcome_ = std::move(outcome);
  changed_.NotifyAll();
}

Status RunningCommand::Write(std::string_view bytes) {
  const MutexLock lock(mutex_);
  while (!abandoned_ && held_.size() >= kFullBytes) changed_.Wait(mutex_);
  if (abandoned_) return Error(StatusCode::kCancelled, "nobody reads the answer");
  held_.append(bytes);
  changed_.NotifyAll();
  return OkStatus();
}

std::optional<Status> RunningCommand::Take(std::string& out, size_t enough, Duration timeout) {
  const MutexLock lock(mutex_);
  const Instant deadline = DeadlineIn(timeout);
  while (!outcome_ && held_.size() < enough && changed_.Wait(mutex_, deadline)) {
  }
  out += held_;
  held_.clear();
  changed_.NotifyAll();
  return outcome_;
}

std::vector<std::string> RunningCommand::notes() const {
  const MutexLock lock(mutex_);
  return notes_;
}

}  // namespace past::http
