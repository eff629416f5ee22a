// Times and positions that a row has in several fields. Both the first rows and the rest are read through these.
#pragma once

#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "formats/tables/schema.h"

namespace past::formats {

// The trimmed field of a row that has this role, or nothing.
using FieldOfRole = absl::FunctionRef<std::string_view(Role)>;

// Replaces `out` by one text for the time, without the zone. If a part is empty or wrong, that is no time.
void JoinTime(const Schema& schema, FieldOfRole field, std::string& out);

// A date without the midnight that databases and spreadsheets append, even if the time of day has a column of its own.
std::string_view WithoutMidnight(std::string_view date);

// The coordinates, as the schema's format says. Longitudes are not brought into range.
Degrees JoinPosition(const Schema& schema, FieldOfRole field, Role lat = Role::kLat, Role lon = Role::kLon);

}  // namespace past::formats
