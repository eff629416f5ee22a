// Cutting a stream of text into chunks.
#pragma once

#include <algorithm>
#include <string>

#include "formats/input/byte_source.h"
#include "formats/text/chunk_source.h"

namespace past::formats {

constexpr size_t kMaxRecordBytes = size_t{4} << 20;

// Its sample has up to 256 KiB.
class ChunkReader final : public ChunkSource {
 public:
  struct Options {
    std::string name;  // For messages.
    bool is_pipe = false;
    size_t chunk_bytes = 0;
    ReadCheck check;
  };

  ChunkReader(std::unique_ptr<ByteSource> utf8, Options options);

  StatusOr<Chunk> Sample(const std::function<bool(const Chunk&)>& enough) override;
  Status Start(size_t skipped_bytes, const Schema& schema) override;
  StatusOr<std::shared_ptr<const Chunk>> Next(std::optional<std::chrono::milliseconds> timeout) override;

 private:
  std::string_view pending(size_t limit) const { return {buffer_.data(), std::min(size_, limit)}; }
  StatusOr<bool> Fill(size_t wanted, std::optional<std::chrono::milliseconds> timeout);
  StatusOr<ByteSource::ReadResult> ReadOnce(size_t wanted, std::chrono::milliseconds wait);
  Chunk Take(WholeRecords whole);

  Options options_;
  std::unique_ptr<ByteSource> source_;
  Syntax syntax_;
  Column<char> buffer_;  // `size_` bytes of text, and then at least kTextPadding zeros.
  size_t size_ = 0;
  uint64_t line_ = 1;
  bool ended_ = false;
  bool is_unterminated_ = false;
  bool cut_after_cr_ = false;  // The next byte may be the rest of a CRLF.
};

}  // namespace past::formats
