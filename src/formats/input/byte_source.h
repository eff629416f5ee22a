// Streams of bytes: a file or pipe, and looking at the start of any stream.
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

// Called before each read that may block. A failure ends the reading with that status.
using ReadCheck = std::function<Status()>;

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

// Waits for at least one byte. Returns 0 at the end of the stream.
StatusOr<size_t> ReadSome(ByteSource& source, std::span<char> buffer, const ReadCheck& check);

// The bytes as they are on disk.
class FileSource final : public ByteSource {
 public:
  // "-" is standard input. It does not wait for the writer of a FIFO.
  static StatusOr<FileSource> Open(const std::string& path, std::string name = {});

  // A copy of the bytes, as a regular file that has no path.
  static StatusOr<FileSource> InMemory(std::string_view bytes, std::string name);

  // Takes over an open descriptor.
  static StatusOr<FileSource> Own(int descriptor, std::string name);

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override;

  // For messages.
  const std::string& name() const { return name_; }

  // Anything but a regular file counts as a pipe, and has no size. A copy of a regular file's source has its own
  // position.
  bool is_pipe() const { return is_pipe_; }
  uint64_t size() const { return size_; }
  uint64_t position() const { return position_; }
  void Seek(uint64_t position) { position_ = position; }

  int descriptor() const;

 private:
  std::shared_ptr<const Descriptor> descriptor_;
  std::string name_;
  bool is_pipe_ = false;
  uint64_t size_ = 0;
  uint64_t position_ = 0;
};

// Lets the caller look at the first bytes of a stream. Read still returns those bytes.
class PeekedSource final : public ByteSource {
 public:
  explicit PeekedSource(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  // At least `bytes`, unless the stream ends first, or is a pipe that pauses after a line end. Call it before Read.
  StatusOr<std::string_view> Peek(size_t bytes, const ReadCheck& check);

  // Drops bytes that Peek has returned.
  void Skip(size_t bytes) { given_ += bytes; }

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override;

 private:
  std::unique_ptr<ByteSource> source_;
  std::string head_;
  size_t given_ = 0;
  bool ended_ = false;
};

// The base of streams that rewrite another one, piece by piece.
class RewritingSource : public ByteSource {
 public:
  explicit RewritingSource(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) final;

 private:
  // Appends to `out` what the next piece becomes. An empty piece is the end of the stream.
  virtual Status Rewrite(std::string_view piece, std::string& out) = 0;

  std::unique_ptr<ByteSource> source_;
  std::string input_ = std::string(size_t{64} << 10, '\0');
  std::string output_;
  size_t given_ = 0;
};

}  // namespace past::formats
