#include "roads/sphere.h"

namespace past::roads {
namespace {

// Up to about 200 m, a chord lies within a millimetre of its arc.
constexpr double kStraightSquaredChord = 1e-9;

// The unit vector at `a` that points towards `b`, and the angle between the two. The angle is 0 if there is none.
std::pair<Point, double> Heading(const Point& a, const Point& b) {
  const Point chord = b - a;
  const Point across = chord - (a * chord.Dot(a));
  const double sine = std::sqrt(across.Squared());
  if (sine < 1e-12) return {};
  return {across * (1 / sine), std::atan2(sine, a.Dot(b))};
}

}  // namespace

Point PointOf(Position position) {
  const double lat = position.lat * kRadiansPerUnit;
  const double lon = position.lon * kRadiansPerUnit;
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

double ChordOf(double metres) { return 2 * std::sin(std::min(metres, kHalfCircumferenceM) / kEarthRadiusM / 2); }

Foot FootOf(const Point& point, const Point& a, const Point& b) {
  const Point chord = b - a;
  const Point offset = point - a;
  if (const double squared = chord.Squared(); std::max(squared, offset.Squared() / 100) < kStraightSquaredChord) {
    if (squared < 1e-24) return {};
    const double share = offset.Dot(chord) / squared;
    return {.share = share, .squared_chord = (offset - (chord * share)).Squared(), .length = std::sqrt(squared)};
  }
  const auto [heading, angle] = Heading(a, b);
  if (angle == 0) return {};
  const double along = std::atan2(offset.Dot(heading), point.Dot(a));
  const Point foot = (a * std::cos(along)) + (heading * std::sin(along));
  return {.share = along / angle, .squared_chord = (point - foot).Squared(), .length = angle};
}

Position PositionAlong(Position a, Position b, double share) {
  if (share >= 1) return b;
  const Point start = PointOf(a);
  const auto [heading, angle] = Heading(start, PointOf(b));
  if (share <= 0 || angle == 0) return a;
  const Point point = (start * std::cos(share * angle)) + (heading * std::sin(share * angle));
  const auto units = [](double radians) { return static_cast<int32_t>(std::lround(radians / kRadiansPerUnit)); };
  return {.lat = units(std::atan2(point.z, std::hypot(point.x, point.y))), .lon = units(std::atan2(point.y, point.x))};
}

}  // namespace past::roads
