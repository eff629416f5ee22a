#include "formats/input/converter.h"

#include <array>
#include <csignal>
#include <utility>

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "formats/input/descriptor.h"
#include "formats/shared_library.h"

namespace past::formats {
namespace {

class ConverterOutput final : public ByteSource {
 public:
  explicit ConverterOutput(FileSource pipe) : pipe_(std::move(pipe)) {}
  ~ConverterOutput() override {
    if (process_ != 0 && kill(process_, SIGKILL) == 0) waitpid(process_, nullptr, 0);
  }

  Status Start(std::vector<std::string>& command, int input, int output) {
    std::vector<char*> words;
    words.reserve(command.size() + 1);
    for (std::string& word : command) words.push_back(word.data());
    words.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, complaint_.number(), STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    std::array<char*, 1> no_environment{};
    const int error = posix_spawn(&process_, words[0], &actions, nullptr, words.data(), no_environment.data());
    posix_spawn_file_actions_destroy(&actions);
    return error == 0 ? OkStatus() : FileError(error, "run", command[0]);
  }

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    PAST_ASSIGN_OR_RETURN(ReadResult got, pipe_.Read(buffer, wait));
    got.silent = false;  // The input is a file, so a pause means nothing.
    if (!got.end || process_ == 0) return got;
    int outcome = -1;
    waitpid(std::exchange(process_, 0), &outcome, 0);
    if (outcome == 0) return got;
    if (!WIFEXITED(outcome)) return Invalid("{} is damaged, or too large to read here; save it as CSV", pipe_.name());
    std::string message(2048, '\0');
    message.resize(
        static_cast<size_t>(std::max<ssize_t>(0, pread(complaint_.number(), message.data(), message.size(), 0))));
    return Invalid("{}: {}", pipe_.name(), message);
  }

 private:
  FileSource pipe_;
  Descriptor complaint_{memfd_create("complaint", MFD_CLOEXEC)};
  pid_t process_ = 0;
};

}  // namespace

StatusOr<std::unique_ptr<ByteSource>> Convert(const FileSource& file, std::vector<std::string> arguments) {
  const StatusOr<std::string> program = BundledFile("past-convert");
  PAST_RETURN_IF_ERROR(Annotate(program.status(), file.name()));
  arguments.insert(arguments.begin(), *program);
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return FileError(errno, "convert", file.name());
  const Descriptor writing_end(ends[1]);
  PAST_ASSIGN_OR_RETURN(FileSource pipe, FileSource::Own(ends[0], file.name()));
  auto output = std::make_unique<ConverterOutput>(std::move(pipe));
  PAST_RETURN_IF_ERROR(output->Start(arguments, file.descriptor(), writing_end.number()));
  return output;
}

}  // namespace past::formats
