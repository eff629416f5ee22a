// Cutting a stream of text into chunks of whole records, which threads can then parse independently.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "base/column.h"
#include "base/status.h"
#include "formats/text/byte_source.h"
#include "formats/text/splitter.h"

namespace past::formats {

constexpr size_t kMaxRecordBytes = size_t{4} << 20;

// A run of whole records. It ends with a line end, which can be inside an unclosed quote only at the end of the file.
struct Chunk {
  Column<char> bytes;  // The text and kTextPadding more.
  uint64_t first_line = 1;
  uint64_t lines = 0;

  std::string_view text() const { return {bytes.data(), bytes.size() - kTextPadding}; }
};

// For one thread at a time.
class ChunkReader {
 public:
  // A failure of `text.check` is returned by the call that was reading.
  static StatusOr<std::unique_ptr<ChunkReader>> Open(FileSource file, size_t chunk_bytes, const TextOptions& text);

  // A copy of the start of the text, which is not consumed: up to 256 KiB, or from a pipe the first lines for which
  // `enough` holds.
  StatusOr<Chunk> Sample(const std::function<bool(const Chunk&)>& enough);

  // Drops whole lines from the start, and sets how the rest is cut.
  Status Start(size_t skipped_bytes, Syntax syntax);

  // The next chunk, or null at the end. On a pipe, it returns as soon as whole records have arrived, or returns null if
  // the pipe is idle for longer than `timeout`.
  StatusOr<std::shared_ptr<const Chunk>> Next(std::optional<std::chrono::milliseconds> timeout = std::nullopt);

  const FileSource& file() const { return file_; }

 private:
  ChunkReader(FileSource file, size_t chunk_bytes, std::function<Status()> check);

  std::string_view pending(size_t limit) const { return {buffer_.data(), std::min(size_, limit)}; }
  StatusOr<bool> Fill(size_t wanted, std::optional<std::chrono::milliseconds> timeout);
  StatusOr<ByteSource::ReadResult> ReadOnce(size_t wanted, std::chrono::milliseconds wait);
  Chunk Take(WholeRecords whole);

  FileSource file_;
  size_t chunk_bytes_;
  std::function<Status()> check_;
  std::unique_ptr<ByteSource> source_;
  Syntax syntax_;
  Column<char> buffer_;  // `size_` bytes of text, and then at least kTextPadding zeros.
  size_t size_ = 0;
  uint64_t line_ = 1;
  bool ended_ = false;
  bool cut_after_cr_ = false;  // The next byte may be the rest of a CRLF.
};

}  // namespace past::formats
