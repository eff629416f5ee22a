// The values of the flags that only the program's own commands have.
#pragma once

#include <string>

#include <spdlog/common.h>

#include "base/clock.h"
#include "base/status.h"
#include "model/time.h"

namespace past::cli {

StatusOr<Micros> ParseStart(std::string_view text);
StatusOr<Duration> ParseSpan(std::string_view text);  // A year at most.
StatusOr<double> ParsePercentage(std::string_view text);
StatusOr<spdlog::level::level_enum> ParseLevel(std::string_view text);
StatusOr<std::string> ParseOwnAddress(std::string_view text);  // The port may be 0.

}  // namespace past::cli
