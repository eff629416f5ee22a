// A file or pipe as a stream of UTF-8, whether it is gzipped, in another encoding, or plain.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "base/status.h"

namespace past::formats {

class Descriptor;

class ByteSource {
 public:
  struct ReadResult {
    size_t bytes = 0;
    bool end = false;     // End of input; `bytes` is 0.
    bool silent = false;  // The wait for a pipe timed out.
  };

  virtual ~ByteSource() = default;

  // Reads zero or more bytes into `buffer`, which must not be empty. Waits at most `wait` for a pipe.
  virtual StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) = 0;
};

// How long a read blocks before its caller checks for cancellation.
constexpr std::chrono::milliseconds kPollInterval{100};

// The bytes as they are on disk.
class FileSource final : public ByteSource {
 public:
  // "-" is standard input. It does not wait for the writer of a FIFO.
  static StatusOr<FileSource> Open(const std::string& path, std::string name = {});

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override;

  // For messages.
  const std::string& name() const { return name_; }

  // Anything but a regular file counts as a pipe, and has no size. A copy of a regular file's source has its own
  // position.
  bool is_pipe() const { return is_pipe_; }
  uint64_t size() const { return size_; }
  uint64_t position() const { return position_; }

 private:
  std::shared_ptr<const Descriptor> descriptor_;
  std::string name_;
  bool is_pipe_ = false;
  uint64_t size_ = 0;
  uint64_t position_ = 0;
};

struct TextOptions {
  std::string encoding;                      // Empty to detect it. A byte order mark overrides it.
  std::function<Status()> check = OkStatus;  // Called before each read. A failure ends the reading.
  std::function<void(std::string_view)> guessed = [](std::string_view) {};  // As for Utf8OrWindows1252.
};

// Looks at the first bytes, and returns the text without any byte order mark. Formats that are known and not read, such
// as a spreadsheet's, are refused. `file` must outlive the result.
StatusOr<std::unique_ptr<ByteSource>> OpenText(FileSource& file, const TextOptions& options);

}  // namespace past::formats
