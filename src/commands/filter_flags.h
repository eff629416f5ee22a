// --area, --hours and --weekdays, which are short for conditions of --where.
#pragma once

#include "commands/session.h"
#include "model/area.h"

namespace past::commands {

// The text of a value whose unit is api::kGeoJson.
StatusOr<std::string> GeoJsonOf(const Session& session, const std::string& value);

// All polygons of such values.
StatusOr<Area> AreaOf(const Session& session, std::span<const std::string> values);

// Adds a condition for each of them that is given. `zone` is as for --tz.
Status AddFilterConditions(const Session& session, const Arguments& arguments, std::string_view zone,
                           std::vector<std::string>& where);

}  // namespace past::commands
