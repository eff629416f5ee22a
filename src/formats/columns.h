// Deciding which column is for what, from the flags and from the names that columns usually have.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"
#include "formats/load_options.h"
#include "formats/schema.h"

namespace past {

struct Top;

// Whether a column of this name would have a use: it is a usual name, or a flag gives it.
bool IsKnownName(std::string_view name, const LoadOptions& options);

// Sets the schema's roles and kept columns. If one is missing or in doubt, the error lists the columns and names the
// flag.
Status AssignColumns(Contents contents, const LoadOptions& options, const Top& top, Schema& schema);

// As in "object from 'MMSI', time from 'BaseDateTime', ...; ignored 'SOG'".
std::string DescribeColumns(Contents contents, const Top& top, const Schema& schema);

// The name under which a column is kept.
std::string_view PropertyName(std::string_view column);

}  // namespace past
