#include "formats/text/byte_source.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "formats/text/decoders.h"
#include "formats/text/descriptor.h"

namespace past::formats {
namespace {

using std::string_view_literals::operator""sv;

struct Unsupported {
  std::string_view magic;
  std::string_view what;
};

constexpr auto kUnsupported = std::to_array<Unsupported>({
    {"PK\3\4", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
    {"\xD0\xCF\x11\xE0", "a spreadsheet; save it as CSV"},
    {"PAR1\x15", "Parquet; convert it to CSV"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it through zstdcat and load -"},
    {"\3757zXZ", "compressed with xz; pipe it through xzcat and load -"},
    {"BZh91", "compressed with bzip2; pipe it through bzcat and load -"},
    {"\xFF\xFE\0\0"sv, "UTF-32; save it as UTF-8"},
    {"\0\0\xFE\xFF"sv, "UTF-32; save it as UTF-8"},
});

// Lets the caller peek at the first bytes of a stream. Read still returns those bytes.
class PeekedSource final : public ByteSource {
 public:
  explicit PeekedSource(ByteSource& source) : source_(source) {}
  explicit PeekedSource(std::unique_ptr<ByteSource> source) : owned_(std::move(source)), source_(*owned_) {}

  // Fewer than five bytes only if there are no more.
  StatusOr<std::string_view> Peek(const std::function<Status()>& check) {
    while (head_.size() < bytes_.size()) {
      PAST_RETURN_IF_ERROR(check());
      PAST_ASSIGN_OR_RETURN(const ReadResult got, source_.Read(std::span(bytes_).subspan(head_.size()), kPollInterval));
      ended_ = got.end;
      if (ended_) break;
      head_ = {bytes_.data(), head_.size() + got.bytes};
    }
    return head_;
  }

  void Skip(size_t bytes) { head_.remove_prefix(bytes); }

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    // A terminal reports end of file only once, so a second read would block.
    if (head_.empty()) return ended_ ? ReadResult{.end = true} : source_.Read(buffer, wait);
    const size_t size = head_.copy(buffer.data(), buffer.size());
    Skip(size);
    return ReadResult{.bytes = size};
  }

 private:
  std::unique_ptr<ByteSource> owned_;
  ByteSource& source_;
  std::array<char, 5> bytes_{};
  std::string_view head_;
  bool ended_ = false;
};

}  // namespace

StatusOr<FileSource> FileSource::Open(const std::string& path, std::string name) {
  FileSource file;
  file.name_ = std::move(name);
  if (file.name_.empty()) file.name_ = path == "-" ? "standard input" : Printable(path);
  // Without O_NONBLOCK, opening a FIFO waits for a writer. With it, poll finds the FIFO silent until one has come.
  const int number =
      path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (number < 0) return FileError(errno, "open", file.name_);
  file.descriptor_ = std::make_shared<Descriptor>(number);

  struct stat facts{};
  if (fstat(number, &facts) != 0) return FileError(errno, "open", file.name_);
  if (S_ISDIR(facts.st_mode)) return Invalid("{} is a directory; name the files in it", file.name_);
  file.is_pipe_ = !S_ISREG(facts.st_mode);
  if (file.is_pipe_) {
    // A larger pipe means fewer and larger reads. The default will do if the system says no.
    fcntl(number, F_SETPIPE_SZ, 1 << 20);
  } else {
    file.size_ = static_cast<uint64_t>(facts.st_size);
    file.position_ = static_cast<uint64_t>(std::max<off_t>(0, lseek(number, 0, SEEK_CUR)));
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

StatusOr<std::unique_ptr<ByteSource>> OpenText(FileSource& file, const TextOptions& options) {
  auto source = std::make_unique<PeekedSource>(file);
  PAST_ASSIGN_OR_RETURN(std::string_view head, source->Peek(options.check));
  if (head.starts_with("\x1F\x8B")) {
    source = std::make_unique<PeekedSource>(Gunzip(std::move(source), file.name()));
    PAST_ASSIGN_OR_RETURN(head, source->Peek(options.check));
  }
  for (const Unsupported& format : kUnsupported) {
    if (head.starts_with(format.magic)) return Invalid("{} is {}", file.name(), format.what);
  }
  if (head.starts_with("\xEF\xBB\xBF")) {
    source->Skip(3);
    return source;
  }
  const bool marked = head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF");
  if (!marked && !options.encoding.empty()) {
    const std::string encoding = Lowercase(options.encoding);
    if (encoding == "utf-8" || encoding == "utf8") return source;  // So that a bad row shows its own bytes.
    return ToUtf8(std::move(source), options.encoding, file.name());
  }

  // Without a mark, UTF-16 shows in the zero halves of its first letters.
  const auto zeros_at = [&](size_t i) {
    return head.size() >= 4 && head[i] == 0 && head[i + 2] == 0 && head[1 - i] != 0;
  };
  if (!marked && !zeros_at(0) && !zeros_at(1))
    return Utf8OrWindows1252(std::move(source), file.name(), options.guessed);
  const bool big = marked ? head[0] == '\xFE' : zeros_at(0);
  if (marked) source->Skip(2);
  return ToUtf8(std::move(source), big ? "UTF-16BE" : "UTF-16LE", file.name());
}

}  // namespace past::formats
