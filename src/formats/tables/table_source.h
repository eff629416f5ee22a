// From a file of any format to chunks of rows.
#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "formats/input/containers.h"
#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"
#include "formats/text/chunk_source.h"

namespace past::formats {

struct TableSource {
  std::unique_ptr<ChunkSource> chunks;

  // Gives the chunks again, before their Start. Not for a pipe.
  std::function<StatusOr<std::unique_ptr<ChunkSource>>()> reopen;
};

// It sets what the format says about the schema, such as the names of typed columns. The input's context must outlive
// the result.
StatusOr<TableSource> OpenTable(Input& input, FileFormat format, const LoadOptions& options, Schema& schema);

// As in "Parquet". Empty for text.
std::string_view NameOf(FileFormat format);

}  // namespace past::formats
