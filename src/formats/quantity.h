// Quantities as people write them: a number that is not negative, and then a unit.
//
// A failure is InvalidArgument. Its message quotes the text and gives an example; the caller adds the option's name.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/status.h"
#include "model/position.h"
#include "model/time.h"

namespace past::formats {

// us, ms, s, m or min, h, d, w. Rounded to a microsecond, and no longer than all of time.
StatusOr<Micros> ParseDuration(std::string_view text);

// m, km, mi, ft, nmi. In metres.
StatusOr<double> ParseDistance(std::string_view text);

// km/h, mph, m/s, kn. In metres a second; 120km/h is exactly 120 / 3.6.
StatusOr<double> ParseSpeed(std::string_view text);

// B, KiB, MiB, GiB, TiB, and kB, MB, GB, TB for powers of 1000.
StatusOr<uint64_t> ParseByteSize(std::string_view text);

// LAT,LON in decimal degrees.
StatusOr<Position> ParsePosition(std::string_view text);

// Each gives text that the parser above accepts. Durations, distances and positions come back exactly; speeds are
// rounded to twelve digits, and sizes to one decimal.
std::string FormatDuration(Micros duration);
std::string FormatDistance(double metres);
std::string FormatSpeed(double metres_per_second);
std::string FormatByteSize(uint64_t bytes);
std::string FormatPosition(Position position);

}  // namespace past::formats
