// Between the text of a flag and the member that it sets.
#pragma once

#include <string>
#include <string_view>

#include <absl/time/time.h>

#include "base/clock.h"
#include "base/status.h"
#include "commands/command.h"
#include "model/graph.h"
#include "model/queries.h"
#include "model/roads.h"

namespace past::commands {

StatusOr<Plan> ParsePlan(std::string_view text);
StatusOr<bool> ParseByRoad(std::string_view text);
StatusOr<double> ParseDensity(std::string_view text);
StatusOr<double> ParseShare(std::string_view text);  // Whoever uses it checks its range.
StatusOr<GeoBox> ParseBox(std::string_view text);
StatusOr<Codec> ParseCodec(std::string_view text);
StatusOr<Micros> ParseRetention(std::string_view text);

// If the option's flag was given, sets its member. `zone` is that of a time without one. A failure names the flag.
Status ReadOption(const api::Option& option, const Arguments& arguments, absl::TimeZone zone);

// A number or a duration, as a flag of that unit would take it.
std::string FormatInUnit(std::string_view unit, const api::Value& value);

// What the option's member holds, for the help. Empty if that is not worth saying.
std::string DefaultOf(const api::Option& option);

}  // namespace past::commands
