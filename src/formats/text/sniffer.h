// Infers a file's format, delimiter and header from its first lines.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "base/status.h"
#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"
#include "formats/text/chunk_source.h"

namespace past::formats {

// What the first lines of a file hold.
struct FileHead {
  size_t data_begin = 0;     // In bytes.
  uint64_t header_line = 0;  // 0 if there is none.
  size_t title_rows = 0;     // Skipped rows above the header.
  bool has_names = false;
  bool is_unterminated = false;  // The last of `rows` ends the file, and has no line end.
  std::map<size_t, std::string>
      objects;  // JSON members that are objects, by column. The schema has no names for them yet.
  std::vector<std::vector<std::string>> rows;  // The first ones, decoded. They may be short of fields.

  // The values of a column in `rows` that are not empty.
  std::vector<std::string> Values(size_t column) const;
};

// Whether these first lines of a pipe are worth sniffing, or more should be waited for.
bool IsEnoughToSniff(const Chunk& sample, Schema schema, const LoadOptions& options);

// Sets the schema's json, features, syntax, names, units and least_fields. It leaves `names` empty for a file with
// nothing in it. A schema that is typed has its names already, and that of a sheet its syntax.
StatusOr<FileHead> Sniff(const Chunk& sample, const LoadOptions& options, Schema& schema);

}  // namespace past::formats
