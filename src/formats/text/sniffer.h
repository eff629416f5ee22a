// Infers a file's format, delimiter and header from its first lines.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/status.h"
#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"
#include "formats/text/chunk_reader.h"

namespace past::formats {

// What the first lines of a file hold.
struct FileHead {
  size_t data_begin = 0;                       // In bytes.
  uint64_t header_line = 0;                    // 0 if there is none.
  size_t title_rows = 0;                       // Skipped rows above the header.
  std::vector<std::vector<std::string>> rows;  // The first ones, decoded. They may be short of fields.

  // The values of a column in `rows` that are not empty.
  std::vector<std::string> Values(size_t column) const;
};

// Whether these first lines of a pipe are worth sniffing, or more should be waited for.
bool IsEnoughToSniff(const Chunk& sample, Contents contents, const LoadOptions& options);

// Sets the schema's json, syntax, names and least_fields. It leaves `names` empty for a file with nothing in it.
StatusOr<FileHead> Sniff(const Chunk& sample, Contents contents, const LoadOptions& options, Schema& schema);

}  // namespace past::formats
