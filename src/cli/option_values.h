// The values of options that are neither counts nor the quantities of formats/quantity.h.
#pragma once

#include <string>
#include <string_view>

#include <spdlog/common.h>

#include "base/clock.h"
#include "base/status.h"
#include "model/graph.h"
#include "model/queries.h"
#include "model/roads.h"

namespace past::cli {

StatusOr<Plan> ParsePlan(std::string_view text);
StatusOr<bool> ParseByRoad(std::string_view text);
StatusOr<double> ParseDensity(std::string_view text);
StatusOr<double> ParseShare(std::string_view text);  // Whoever uses it checks its range.
StatusOr<GeoBox> ParseBox(std::string_view text);
StatusOr<Codec> ParseCodec(std::string_view text);
StatusOr<Micros> ParseRetention(std::string_view text);  // 0 for none.
StatusOr<Micros> ParseStart(std::string_view text);
StatusOr<Duration> ParseSpan(std::string_view text);  // More than a year counts as one.
StatusOr<double> ParsePercentage(std::string_view text);
StatusOr<spdlog::level::level_enum> ParseLevel(std::string_view text);
StatusOr<std::string> ParseOwnAddress(std::string_view text);  // Port 0 is allowed.

}  // namespace past::cli
