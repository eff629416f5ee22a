#include "http/running_command.h"
#include "commands/notes.h"

namespace past::http {

RunningCommand::RunningCommand(const Command& command, Arguments arguments, std::unique_ptr<api::Endpoint> endpoint)
    : arguments_(std::move(arguments)),
      session_(std::make_unique<Client>(std::move(endpoint)), std::bind_front(&RunningCommand::Write, this)),
      thread_([this, &command] { Run(command); }) {}

RunningCommand::~RunningCommand() {
  constexpr std::chrono::milliseconds kBetweenCancels{20};  // One does not reach a call that begins after it.
  std::unique_lock lock(mutex_);
  abandoned_ = true;
  changed_.notify_all();
  while (!outcome_) {
    lock.unlock();
    if (const StatusOr<Client*> client = session_.Connect({}, commands::Session::Access::kRead); client.ok())
      (*client)->Cancel();
    lock.lock();
    changed_.wait_for(lock, kBetweenCancels, [this] { return outcome_.has_value(); });
  }
}

void RunningCommand::Run(const Command& command) {
  const commands::DivertedNotes diverted([this](std::string_view line) {
    const std::scoped_lock lock(mutex_);
    notes_.emplace_back(line);
  });
  Status outcome = command.run(session_, arguments_);
  const std::scoped_lock lock(mutex_);
  outcome_ = std::move(outcome);
  changed_.notify_all();
}

Status RunningCommand::Write(std::string_view bytes) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return abandoned_ || held_.size() < kFullBytes; });
  if (abandoned_) return Error(StatusCode::kCancelled, "nobody reads the answer");
  held_.append(bytes);
  changed_.notify_all();
  return OkStatus();
}

std::optional<Status> RunningCommand::Take(std::string& out, size_t enough, Duration timeout) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout, [&] { return outcome_ || held_.size() >= enough; });
  out += held_;
  held_.clear();
  changed_.notify_all();
  return outcome_;
}

std::vector<std::string> RunningCommand::notes() const {
  const std::scoped_lock lock(mutex_);
  return notes_;
}

}  // namespace past::http
