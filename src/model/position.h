// Points on the globe, and the distances between them.
#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <cstdint>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>

namespace past {

constexpr double kEarthRadiusM = 6'371'008.8;
constexpr double kHalfCircumferenceM = std::numbers::pi * kEarthRadiusM;

// Angles are whole numbers of units.
constexpr int32_t kUnitsPerDegree = 10'000'000;
constexpr int32_t kMaxLat = 90 * kUnitsPerDegree;
constexpr int32_t kMaxLon = 180 * kUnitsPerDegree;
constexpr double kRadiansPerUnit = std::numbers::pi / kMaxLon;
constexpr double kMetresPerUnit = kRadiansPerUnit * kEarthRadiusM;

struct Position {
  int32_t lat;
  int32_t lon;

  auto operator<=>(const Position&) const = default;
};

constexpr Position kNoPosition{.lat = -kMaxLat - kUnitsPerDegree, .lon = 0};

constexpr bool IsValid(Position p) {
  return p.lat >= -kMaxLat && p.lat <= kMaxLat && p.lon >= -kMaxLon && p.lon <= kMaxLon;
}

// Rounds degrees to units; text and gRPC input both use it. Nothing for NaN, or for an angle beyond ±`limit` units.
std::optional<int32_t> DegreesToUnits(double degrees, int32_t limit);
constexpr double UnitsToDegrees(int32_t units) { return static_cast<double>(units) / kUnitsPerDegree; }

// In decimal degrees, exactly, without trailing zeros.
void AppendDegrees(std::string& out, int32_t units);

// The same at `out`, which has kDegreesRoom bytes. Returns the end of the text.
constexpr size_t kDegreesRoom = 16;
char* WriteDegrees(char* out, int32_t units);

// Converts to and from the key of a location that has only coordinates, as in geo:48.2,16.37 (RFC 5870). Only the exact
// spelling that PositionKey produces is recognised.
std::string PositionKey(Position position);
std::optional<Position> ParsePositionKey(std::string_view key);

// The difference in longitude, the short way round.
constexpr uint32_t LonGap(Position a, Position b) {
  const uint32_t gap = static_cast<uint32_t>(std::max(a.lon, b.lon)) - static_cast<uint32_t>(std::min(a.lon, b.lon));
  return std::min(gap, (2U * kMaxLon) - gap);
}

// Along the great circle. Symmetric, and exactly 0 between two names for one point.
double DistanceM(Position a, Position b);

// Never less than DistanceM, close to it for near points away from the poles, and free of trigonometry. It is the
// length of a path that is straight on the plate carrée, with every degree of longitude as long as the longest.
inline float DistanceBoundM(Position a, Position b) {
  const int32_t nearest_equator = (a.lat ^ b.lat) < 0 ? 0 : std::min(std::abs(a.lat), std::abs(b.lat));
  const float x = static_cast<float>(nearest_equator) * static_cast<float>(kRadiansPerUnit);
  const float cosine_bound = 1 - (x * x * (0.5F - (x * x * (1.0F / 24))));
  const float east = static_cast<float>(static_cast<int32_t>(LonGap(a, b))) * cosine_bound;
  const auto north = static_cast<float>(a.lat - b.lat);
  constexpr double kRoundingMargin = 1.0001;
  return std::sqrt((east * east) + (north * north)) * static_cast<float>(kMetresPerUnit * kRoundingMargin);
}

// The points at most `radius_m` from a centre.
class Circle {
 public:
  Circle(Position centre, double radius_m);

  // The same as DistanceM(centre, p) <= radius_m; cheap bounds decide the clear cases.
  bool Contains(Position p) const {
    if (std::abs(p.lat - centre_.lat) > lat_reach_ || LonGap(p, centre_) > static_cast<uint32_t>(lon_reach_)) {
      return false;
    }
    return DistanceBoundM(centre_, p) <= radius_m_ || DistanceM(centre_, p) <= radius_m_;
  }

  Position centre() const { return centre_; }
  double radius_m() const { return radius_m_; }

  // No point of the circle differs from the centre by more units than these. With a pole inside, lon_reach is 180°.
  int32_t lat_reach() const { return lat_reach_; }
  int32_t lon_reach() const { return lon_reach_; }

 private:
  Position centre_;
  double radius_m_;
  int32_t lat_reach_;
  int32_t lon_reach_ = kMaxLon;
};

}  // namespace past
