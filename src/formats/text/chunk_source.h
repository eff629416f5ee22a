// A file as chunks of whole records, which threads can parse independently.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "base/column.h"
#include "base/status.h"
#include "formats/text/splitter.h"

namespace past::formats {

struct RecordBatch;
struct Schema;

// A run of whole records. It ends with a line end, which can be inside an unclosed quote only at the end of the file.
struct Chunk {
  Column<char> bytes;  // The text and kTextPadding more.
  uint64_t first_line = 1;
  uint64_t lines = 0;
  bool is_unterminated = false;  // It ends the file, which lacks the last line end.

  // In place of the text, if the file has typed columns. Each row then counts as a line.
  std::shared_ptr<const RecordBatch> columns;

  std::string_view text() const { return {bytes.data(), bytes.size() - kTextPadding}; }
  size_t MemoryBytes() const;
};

// The text with room for `capacity` bytes, and its padding.
Column<char> PaddedCopy(std::string_view text, size_t capacity = 0);

// The chunk itself, or if it has typed columns, one that has them as CSV.
std::shared_ptr<const Chunk> AsText(std::shared_ptr<const Chunk> chunk);

// For one thread at a time.
class ChunkSource {
 public:
  virtual ~ChunkSource() = default;

  // The start of the file as text, which is not consumed. From a pipe it has the first lines for which `enough` holds.
  virtual StatusOr<Chunk> Sample(const std::function<bool(const Chunk&)>& enough) = 0;

  // Drops whole lines from the start, and reads the rest as the schema says.
  virtual Status Start(size_t skipped_bytes, const Schema& schema) = 0;

  // The next chunk, or null at the end. On a pipe of text, it returns as soon as whole records have arrived, or returns
  // null if the pipe is idle for longer than `timeout`.
  virtual StatusOr<std::shared_ptr<const Chunk>> Next(std::optional<std::chrono::milliseconds> timeout) = 0;
};

}  // namespace past::formats
