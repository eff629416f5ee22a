#include "formats/quantity.h"

#include <array>
#include <cmath>
#include <span>

#include <fast_float/fast_float.h>

#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// One unit equals times / over base units. Dividing last makes km/h bit-identical to x / 3.6 in any other program.
struct Unit {
  std::string_view name;
  double times;
  double over = 1;
};

// Largest first, and each unit's usual name before its others.
constexpr auto kDurations = std::to_array<Unit>({{"w", 7 * kDay},
                                                 {"d", kDay},
                                                 {"h", kHour},
                                                 {"m", kMinute},
                                                 {"min", kMinute},
                                                 {"s", kSecond},
                                                 {"ms", 1000},
                                                 {"us", 1}});
constexpr auto kDistances =
    std::to_array<Unit>({{"nmi", 1852}, {"mi", 1609.344}, {"km", 1000}, {"m", 1}, {"ft", 0.3048}});
constexpr auto kSpeeds = std::to_array<Unit>({{"m/s", 1}, {"kn", 1852, 3600}, {"mph", 0.44704}, {"km/h", 1, 3.6}});
constexpr auto kSizes = std::to_array<Unit>({{"TiB", 0x1p40},
                                             {"GiB", 0x1p30},
                                             {"MiB", 0x1p20},
                                             {"KiB", 0x1p10},
                                             {"B", 1},
                                             {"TB", 1e12},
                                             {"GB", 1e9},
                                             {"MB", 1e6},
                                             {"kB", 1e3},
                                             {"KB", 1e3}});

struct Measure {
  std::string_view name;
  std::string_view examples;
  std::span<const Unit> units;
  double limit;
};

// Units keep their case, since 1M could be a month, a mile or a million. The product is a long double, which holds any
// number of microseconds or bytes exactly.
StatusOr<long double> Parse(std::string_view given, const Measure& measure) {
  const auto fail = [&](std::string_view why) {
    return Invalid("{} {}; write a {} such as {}", Quoted(given), why, measure.name, measure.examples);
  };
  const std::string_view text = Trim(given);
  if (text.starts_with('-')) return fail("is negative");
  double number = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || (!IsDigit(text[0]) && text[0] != '.')) return fail("is not a number with a unit");
  const std::string_view name = Trim(text.substr(static_cast<size_t>(end - text.data())));
  if (name.empty()) return fail("has no unit");
  for (const Unit& unit : measure.units) {
    if (unit.name != name) continue;
    const double value = number * unit.times / unit.over;
    if (value > measure.limit) return fail("is too large");
    const bool whole = unit.over == 1 && number == std::floor(number) && unit.times == std::floor(unit.times);
    return whole ? static_cast<long double>(number) * unit.times : value;
  }
  return fail("has an unknown unit");
}

}  // namespace

StatusOr<Micros> ParseDuration(std::string_view text) {
  constexpr auto kAllTime = static_cast<double>(kEndOfTime - kFirstTime);
  PAST_ASSIGN_OR_RETURN(const auto micros,
                        Parse(text, {"duration", "500ms, 90s, 15m, 7h or 30d", kDurations, kAllTime}));
  return std::llround(micros);
}

StatusOr<double> ParseDistance(std::string_view text) {
  PAST_ASSIGN_OR_RETURN(const auto metres, Parse(text, {"distance", "100m, 2km or 1mi", kDistances, 1e15}));
  return static_cast<double>(metres);
}

StatusOr<double> ParseSpeed(std::string_view text) {
  PAST_ASSIGN_OR_RETURN(const auto speed, Parse(text, {"speed", "120km/h, 70mph or 30m/s", kSpeeds, 1e15}));
  return static_cast<double>(speed);
}

StatusOr<uint64_t> ParseByteSize(std::string_view text) {
  PAST_ASSIGN_OR_RETURN(const auto bytes, Parse(text, {"size", "512MiB or 2GiB", kSizes, 0x1p62}));
  return static_cast<uint64_t>(std::llround(bytes));
}

StatusOr<Position> ParsePosition(std::string_view text) {
  const size_t comma = text.find(',');
  if (comma == std::string_view::npos || comma != text.rfind(',')) {
    return Invalid("{} is not a position; write LAT,LON in degrees, such as 40.7128,-74.006", Quoted(text));
  }
  const std::string_view lat_text = Trim(text.substr(0, comma));
  const std::string_view lon_text = Trim(text.substr(comma + 1));
  const auto lat = ParseDegrees(lat_text, kMaxLat);
  const auto lon = ParseDegrees(lon_text, kMaxLon);
  if (!lat) return Invalid("the latitude {} is not a number from -90 to 90; write LAT,LON", Quoted(lat_text));
  if (!lon) return Invalid("the longitude {} is not a number from -180 to 180; write LAT,LON", Quoted(lon_text));
  return Position{.lat = *lat, .lon = *lon};
}

std::string FormatDuration(Micros duration) {
  // Weeks are left out: people say 7d and 28d.
  for (const Unit& unit : std::span(kDurations).subspan(1)) {
    const auto size = static_cast<Micros>(unit.times);
    if (duration != 0 && duration % size == 0) return fmt::format("{}{}", duration / size, unit.name);
  }
  return "0s";
}

std::string FormatDistance(double metres) {
  if (metres >= 1000 && std::fmod(metres, 1000) == 0) return fmt::format("{}km", metres / 1000);
  return fmt::format("{}m", metres);
}

std::string FormatSpeed(double metres_per_second) { return fmt::format("{:.12g}km/h", metres_per_second * 3.6); }

std::string FormatByteSize(uint64_t bytes) {
  for (const Unit& unit : kSizes) {
    const double count = static_cast<double>(bytes) / unit.times;
    if (count >= 1) return fmt::format("{}{}", std::round(count * 10) / 10, unit.name);
  }
  return "0B";
}

std::string FormatPosition(Position position) {
  std::string text;
  AppendDegrees(text, position.lat);
  text.push_back(',');
  AppendDegrees(text, position.lon);
  return text;
}

}  // namespace past::formats
