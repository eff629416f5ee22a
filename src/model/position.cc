#include "model/position.h"

#include <array>
#include <bit>
#include <charconv>

#include "base/digits.h"

namespace past {
namespace {

constexpr std::string_view kKeyPrefix = "geo:";

// Computed as a sine, which is exactly 0 at a pole. The cosine of a rounded right angle is not.
double CosLat(int32_t lat) { return std::sin((kMaxLat - std::abs(lat)) * kRadiansPerUnit); }

// An angle in whole units, rounded up by more than the error of computing it.
int32_t Reach(double radians) {
  return static_cast<int32_t>(std::min<double>(kMaxLon, (radians / kRadiansPerUnit * (1 + 1e-7)) + 2));
}

std::optional<int32_t> ParseAngle(std::string_view text, int32_t limit) {
  double degrees = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), degrees).ec != std::errc()) return std::nullopt;
  return DegreesToUnits(degrees, limit);
}

}  // namespace

std::optional<int32_t> DegreesToUnits(double degrees, int32_t limit) {
  const double units = degrees * kUnitsPerDegree;
  if (std::abs(units) < limit + 0.5) return static_cast<int32_t>(std::llround(units));
  return std::nullopt;
}

char* WriteDegrees(char* out, int32_t units) {
  if (units < 0) *out++ = '-';
  const auto size = static_cast<uint32_t>(std::abs(int64_t{units}));
  out = std::to_chars(out, out + 3, size / kUnitsPerDegree).ptr;
  // The first of the eight digits is always a zero, and is overwritten by the point.
  const uint64_t digits = SpellEight(size % kUnitsPerDegree);
  Store(out, digits | kEightZeros);
  *out = '.';
  return out + 8 - (std::countl_zero(digits) / 8);
}

void AppendDegrees(std::string& out, int32_t units) {
  std::array<char, kDegreesRoom> text{};
  out.append(text.data(), WriteDegrees(text.data(), units));
}

std::string PositionKey(Position position) {
  std::string key(kKeyPrefix);
  AppendDegrees(key, position.lat);
  key.push_back(',');
  AppendDegrees(key, position.lon);
  return key;
}

std::optional<Position> ParsePositionKey(std::string_view key) {
  if (!key.starts_with(kKeyPrefix)) return std::nullopt;
  const size_t comma = key.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const auto lat = ParseAngle(key.substr(kKeyPrefix.size()), kMaxLat);
  const auto lon = ParseAngle(key.substr(comma + 1), kMaxLon);
  if (!lat || !lon) return std::nullopt;
  const Position position{.lat = *lat, .lon = *lon};
  return PositionKey(position) == key ? std::optional(position) : std::nullopt;
}

double DistanceM(Position a, Position b) {
  const double north = std::sin(std::abs(a.lat - b.lat) * (kRadiansPerUnit / 2));
  const double east = std::sin(LonGap(a, b) * (kRadiansPerUnit / 2));
  const double haversine = (north * north) + ((CosLat(a.lat) * CosLat(b.lat)) * (east * east));
  return 2 * kEarthRadiusM * std::asin(std::sqrt(std::min(1.0, haversine)));
}

Circle::Circle(Position centre, double radius_m)
    : centre_(centre), radius_m_(radius_m), lat_reach_(Reach(radius_m / kEarthRadiusM)) {
  if (lat_reach_ < kMaxLat - std::abs(centre.lat)) {
    lon_reach_ = Reach(std::asin(std::min(1.0, std::sin(lat_reach_ * kRadiansPerUnit) / CosLat(centre.lat))));
  }
}

}  // namespace past
