// Positions as points in space, so that the poles and the date line are places like any other.
#pragma once

#include "model/position.h"

namespace past::roads {

// On or within the sphere of radius 1.
struct Point {
  double x = 0;
  double y = 0;
  double z = 0;

  Point operator+(const Point& other) const { return {x + other.x, y + other.y, z + other.z}; }
  Point operator-(const Point& other) const { return {x - other.x, y - other.y, z - other.z}; }
  Point operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
  double Dot(const Point& other) const { return (x * other.x) + (y * other.y) + (z * other.z); }
  double Squared() const { return Dot(*this); }
};

Point PointOf(Position position);

// The length of the chord for a distance along the great circle.
double ChordOf(double metres);

// The foot of the perpendicular from a point to the great circle through a segment.
struct Foot {
  double share = 0;          // 0 at the segment's first end, and 1 at its second. It may lie beyond them.
  double squared_chord = 0;  // From the point to the foot.
  double length = 0;         // Of the segment. If it is 0, the ends coincide or are opposite, and there is no foot.
};
Foot FootOf(const Point& point, const Point& a, const Point& b);

// The position at that share of the great circle from `a` to `b`.
Position PositionAlong(Position a, Position b, double share);

}  // namespace past::roads
