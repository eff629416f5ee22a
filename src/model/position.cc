#include "model/position.h"

#include <array>
#include <charconv>

namespace past {
namespace {

constexpr std::string_view kKeyPrefix = "geo:";

// By way of the sine, which is exactly 0 at a pole where the cosine of a rounded right angle is not.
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

void AppendDegrees(std::string& out, int32_t units) {
  std::array<char, 16> text{};
  char* end = text.data();
  if (units < 0) *end++ = '-';
  const int32_t size = std::abs(units);
  end = std::to_chars(end, end + 3, size / kUnitsPerDegree).ptr;
  if (const int32_t fraction = size % kUnitsPerDegree; fraction != 0) {
    // The added 1 keeps the fraction's leading zeros, and then gives way to the point.
    char* point = end;
    end = std::to_chars(point, point + 8, kUnitsPerDegree + fraction).ptr;
    *point = '.';
    while (end[-1] == '0') --end;
  }
  out.append(text.data(), static_cast<size_t>(end - text.data()));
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
