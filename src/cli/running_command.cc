#include "cli/running_command.h"

namespace past::cli {
namespace {

// A client that gives up blames its server, and advises a flag. The server is this process, so only the cause helps.
Status WithoutAdvice(const Status& status) {
  constexpr std::string_view kAdvice = "a longer --timeout: ";
  const std::string message = MessageOf(status);
  const size_t at = absl::IsUnavailable(status) ? message.find(kAdvice) : std::string::npos;
  return at == std::string::npos ? status : Status(status.code(), message.substr(at + kAdvice.size()));
}

}  // namespace

RunningCommand::RunningCommand(const Command& command, Arguments arguments, std::shared_ptr<grpc::Channel> channel)
    : arguments_(std::move(arguments)),
      session_(std::make_unique<Client>(std::move(channel)), std::bind_front(&RunningCommand::Write, this)),
      thread_([this, &command] { Run(command); }) {}

RunningCommand::~RunningCommand() {
  constexpr std::chrono::milliseconds kBetweenCancels{20};  // One does not reach a call that begins after it.
  std::unique_lock lock(mutex_);
  abandoned_ = true;
  changed_.notify_all();
  while (!outcome_) {
    lock.unlock();
    if (const StatusOr<Client*> client = session_.Connect({}); client.ok()) (*client)->Cancel();
    lock.lock();
    changed_.wait_for(lock, kBetweenCancels, [this] { return outcome_.has_value(); });
  }
}

void RunningCommand::Run(const Command& command) {
  const DivertedNotes diverted([this](std::string_view line) {
    const std::scoped_lock lock(mutex_);
    notes_.emplace_back(line);
  });
  Status outcome = WithoutAdvice(command.run(session_, arguments_));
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

std::optional<Status> RunningCommand::Take(std::string& out, size_t enough, Duration patience) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, patience, [&] { return outcome_ || held_.size() >= enough; });
  out += held_;
  held_.clear();
  changed_.notify_all();
  return outcome_;
}

std::vector<std::string> RunningCommand::notes() const {
  const std::scoped_lock lock(mutex_);
  return notes_;
}

}  // namespace past::cli
