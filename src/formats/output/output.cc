#include "formats/output/output.h"

#include <cerrno>
#include <memory>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "formats/input/descriptor.h"

namespace past::formats {
namespace {

Status WriteAll(int descriptor, std::string_view name, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<size_t>(written));
    } else if (errno == EAGAIN) {
      // Another program has made the terminal or pipe non-blocking.
      pollfd wanted{.fd = descriptor, .events = POLLOUT, .revents = 0};
      poll(&wanted, 1, -1);
    } else if (errno != EINTR) {
      const Reason reason = errno == EPIPE && descriptor == STDOUT_FILENO ? Reason::kReaderGone : Reason::kNone;
      return WithReason(FileError(errno, "write to", name), reason);
    }
  }
  return OkStatus();
}

}  // namespace

Output DescriptorOutput(int descriptor, std::string name) {
  return [descriptor, name = std::move(name)](std::string_view bytes) { return WriteAll(descriptor, name, bytes); };
}

StatusOr<Output> FileOutput(const std::string& path) {
  const int number = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (number < 0) return FileError(errno, "create", path);
  return Output([file = std::make_shared<Descriptor>(number), path](std::string_view bytes) {
    return WriteAll(file->number(), path, bytes);
  });
}

Output StringOutput(std::string& text) {
  return [&text](std::string_view bytes) {
    text.append(bytes);
    return OkStatus();
  };
}

}  // namespace past::formats
