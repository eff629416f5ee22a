#include "formats/text/chunk_source.h"

#include <algorithm>
#include <cstring>

#include "formats/columnar/record_batch.h"

namespace past::formats {

size_t Chunk::MemoryBytes() const { return columns ? columns->MemoryBytes() : bytes.size(); }

Column<char> PaddedCopy(std::string_view text, size_t capacity) {
  Column<char> bytes(std::max(capacity, text.size()) + kTextPadding);
  text.copy(bytes.data(), text.size());
  std::memset(bytes.data() + text.size(), 0, kTextPadding);
  return bytes;
}

std::shared_ptr<const Chunk> AsText(std::shared_ptr<const Chunk> chunk) {
  if (!chunk || !chunk->columns) return chunk;
  std::string csv;
  AppendCsvRows(csv, *chunk->columns);
  return std::make_shared<const Chunk>(
      Chunk{.bytes = PaddedCopy(csv), .first_line = chunk->first_line, .lines = chunk->lines});
}

}  // namespace past::formats
