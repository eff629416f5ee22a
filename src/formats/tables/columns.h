// Assigns a role to each column of a file, from the flags and from the names that columns usually have.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"
#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"

namespace past::formats {

struct FileHead;

// Whether a column of this name would have a use: it is a usual name, or a flag gives it.
bool IsKnownName(std::string_view name, const LoadOptions& options);

// Sets the schema's roles and kept columns. If one is missing or in doubt, the error lists the columns and names the
// flag.
Status AssignColumns(const LoadOptions& options, const FileHead& head, Schema& schema);

// As in "object from 'MMSI', time from 'BaseDateTime', ...; ignored 'SOG'".
std::string DescribeColumns(const FileHead& head, const Schema& schema);

// The name under which a column is kept: its own, less one prefix that a result may have given it.
std::string_view PropertyName(Contents contents, std::string_view column);

// Whether it is a column of edges headed location.NAME or object.NAME. That is how an export shows the properties of
// the edge's two ends, so `--keep all` leaves it out.
bool IsPropertyOfEnd(Contents contents, std::string_view column);

}  // namespace past::formats
