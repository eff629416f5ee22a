#include "formats/input/byte_source.h"

#include <algorithm>
#include <cerrno>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "formats/input/descriptor.h"
#include "formats/output/output.h"

namespace past::formats {

StatusOr<size_t> ReadSome(ByteSource& source, std::span<char> buffer, const ReadCheck& check) {
  while (true) {
    PAST_RETURN_IF_ERROR(check());
    PAST_ASSIGN_OR_RETURN(const ByteSource::ReadResult got, source.Read(buffer, kPollInterval));
    if (got.bytes > 0 || got.end) return got.bytes;
  }
}

StatusOr<FileSource> FileSource::Open(const std::string& path, std::string name) {
  if (name.empty()) name = path == "-" ? "standard input" : Printable(path);
  // Without O_NONBLOCK, opening a FIFO waits for a writer. With it, poll finds the FIFO silent until one has come.
  const int number =
      path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (number < 0) return FileError(errno, "open", name);
  return Own(number, std::move(name));
}

StatusOr<FileSource> FileSource::InMemory(std::string_view bytes, std::string name) {
  const Descriptor file(memfd_create("past", MFD_CLOEXEC));
  if (file.number() < 0) return FileError(errno, "hold", name);
  PAST_RETURN_IF_ERROR(DescriptorOutput(file.number(), name)(bytes));
  lseek(file.number(), 0, SEEK_SET);
  return Own(fcntl(file.number(), F_DUPFD_CLOEXEC, 0), std::move(name));
}

StatusOr<FileSource> FileSource::Own(int descriptor, std::string name) {
  FileSource file;
  file.name_ = std::move(name);
  file.descriptor_ = std::make_shared<Descriptor>(descriptor);

  struct stat facts{};
  if (fstat(descriptor, &facts) != 0) return FileError(errno, "open", file.name_);
  if (S_ISDIR(facts.st_mode)) return Invalid("{} is a directory; name the files in it", file.name_);
  file.is_pipe_ = !S_ISREG(facts.st_mode);
  if (file.is_pipe_) {
    // A larger pipe means fewer and larger reads. The default will do if the system says no.
    fcntl(descriptor, F_SETPIPE_SZ, 1 << 20);
  } else {
    file.size_ = static_cast<uint64_t>(facts.st_size);
    file.position_ = static_cast<uint64_t>(std::max<off_t>(0, lseek(descriptor, 0, SEEK_CUR)));
  }
  return file;
}

StatusOr<ByteSource::ReadResult> FileSource::Read(std::span<char> buffer, std::chrono::milliseconds wait) {
  const int number = descriptor_->number();
  pollfd wanted{.fd = number, .events = POLLIN, .revents = 0};
  if (is_pipe_ && poll(&wanted, 1, static_cast<int>(wait.count())) <= 0) return ReadResult{.silent = true};
  const ssize_t size = is_pipe_ ? read(number, buffer.data(), buffer.size())
                                : pread(number, buffer.data(), buffer.size(), static_cast<off_t>(position_));
  if (size < 0) {
    if (errno == EINTR || errno == EAGAIN) return ReadResult{};
    return FileError(errno, "read", name_);
  }
  position_ += static_cast<uint64_t>(size);
  return ReadResult{.bytes = static_cast<size_t>(size), .end = size == 0};
}

int FileSource::descriptor() const { return descriptor_->number(); }

StatusOr<std::string_view> PeekedSource::Peek(size_t bytes, const ReadCheck& check) {
  constexpr std::chrono::milliseconds kPause{2};
  while (head_.size() < bytes && !ended_) {
    PAST_RETURN_IF_ERROR(check());
    const size_t held = head_.size();
    const bool has_line = head_.find_first_of("\r\n") != std::string::npos;
    head_.resize(bytes);
    PAST_ASSIGN_OR_RETURN(const ReadResult got,
                          source_->Read(std::span(head_).subspan(held), has_line ? kPause : kPollInterval));
    head_.resize(held + got.bytes);
    ended_ = got.end;
    if (got.silent && has_line) break;
  }
  return head_;
}

StatusOr<ByteSource::ReadResult> PeekedSource::Read(std::span<char> buffer, std::chrono::milliseconds wait) {
  // A terminal reports end of file only once, so a second read would block.
  if (given_ == head_.size()) return ended_ ? ReadResult{.end = true} : source_->Read(buffer, wait);
  const size_t size = head_.copy(buffer.data(), buffer.size(), given_);
  given_ += size;
  return ReadResult{.bytes = size};
}

StatusOr<ByteSource::ReadResult> RewritingSource::Read(std::span<char> buffer, std::chrono::milliseconds wait) {
  if (given_ == output_.size()) {
    output_.clear();
    given_ = 0;
    PAST_ASSIGN_OR_RETURN(const ReadResult got, source_->Read(input_, wait));
    if (got.bytes > 0 || got.end) PAST_RETURN_IF_ERROR(Rewrite({input_.data(), got.bytes}, output_));
    if (got.bytes == 0) return got;
  }
  const size_t size = output_.copy(buffer.data(), buffer.size(), given_);
  given_ += size;
  return ReadResult{.bytes = size};
}

}  // namespace past::formats
