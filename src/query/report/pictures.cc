// The map and the timeline of a report.
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/format.h>

#include "formats/quantity.h"
#include "query/report/contents.h"

namespace past::query {
namespace {

constexpr double kPictureWidth = 960;
constexpr double kMapHeight = 560;
constexpr double kPictureMargin = 40;

struct Pixel {
  double x;
  double y;
};

// An equirectangular projection that fits some positions into the map, also over the date line.
class MapProjection {
 public:
  explicit MapProjection(std::span<const Position> positions) {
    std::vector<Position> by_lon(positions.begin(), positions.end());
    std::ranges::sort(by_lon, {}, &Position::lon);
    // The map begins after the widest stretch of longitudes that has no position.
    west_ = by_lon.front().lon;
    double width = EastOfWest(by_lon.back());
    for (size_t i = 1; i < by_lon.size(); ++i) {
      const double rest = kFullTurn - (static_cast<double>(by_lon[i].lon) - by_lon[i - 1].lon);
      if (rest >= width) continue;
      width = rest;
      west_ = by_lon[i].lon;
    }
    const auto [south, north] = std::ranges::minmax(positions, {}, &Position::lat);
    middle_ = {width / 2, std::midpoint<double>(south.lat, north.lat)};
    stretch_ = std::max(0.05, std::cos(middle_.y * kRadiansPerUnit));
    constexpr double kLeastUnitsPerPixel = 0.5 / kMetresPerUnit;
    units_per_pixel_ = std::max({kLeastUnitsPerPixel, width * stretch_ / (kPictureWidth - (6 * kPictureMargin)),
                                 (north.lat - south.lat) / (kMapHeight - (2 * kPictureMargin))});
  }

  Pixel operator()(Position position) const {
    return {(kPictureWidth / 2) + ((EastOfWest(position) - middle_.x) * stretch_ / units_per_pixel_),
            (kMapHeight / 2) - ((position.lat - middle_.y) / units_per_pixel_)};
  }

  double metres_per_pixel() const { return units_per_pixel_ * kMetresPerUnit; }

 private:
  static constexpr double kFullTurn = 2.0 * kMaxLon;

  double EastOfWest(Position position) const { return position.lon - west_ + (position.lon < west_ ? kFullTurn : 0); }

  double west_ = 0;
  Pixel middle_{};
  double stretch_ = 1;
  double units_per_pixel_ = 1;
};

std::string PictureStart(double height, std::string_view label) {
  return fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">)"
                     "\n",
                     kPictureWidth, height, label);
}

std::string PictureText(Pixel at, std::string_view anchor, std::string_view text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)"
                     "\n",
                     at.x, at.y, anchor, HtmlText(text));
}

std::string PictureLine(Pixel from, Pixel to, std::string_view colour) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}" stroke-width="2"/>)"
                     "\n",
                     from.x, from.y, to.x, to.y, colour);
}

std::string ScaleBar(double metres_per_pixel) {
  constexpr double kLongest = 200;
  double metres = std::pow(10, std::floor(std::log10(kLongest * metres_per_pixel)));
  if (5 * metres <= kLongest * metres_per_pixel) metres *= 5;
  const Pixel left{12, kMapHeight - 10};
  return PictureLine(left, {left.x + (metres / metres_per_pixel), left.y}, "#0f172a") +
         PictureText({left.x, left.y - 6}, "start", formats::FormatDistance(metres));
}

// Each named location once, where there is room.
std::string LocationLabels(std::span<const Sighting> path, const MapProjection& project) {
  constexpr size_t kLongestLabel = 40;
  std::vector<Pixel> taken;
  std::string svg;
  for (const Sighting& sighting : path) {
    const bool is_end = &sighting == &path.front() || &sighting == &path.back();
    if (sighting.location.size() > kLongestLabel || (ParsePositionKey(sighting.location) && !is_end)) continue;
    const Pixel at = project(sighting.position);
    if (std::ranges::any_of(
            taken, [&](Pixel other) { return std::abs(other.x - at.x) < 120 && std::abs(other.y - at.y) < 14; }))
      continue;
    taken.push_back(at);
    svg += PictureText({at.x + 11, at.y + 4}, "start", sighting.location);
  }
  return svg;
}

}  // namespace

std::string MapPicture(const ReportContents& contents) {
  std::vector<Position> positions(contents.path.size());
  std::ranges::transform(contents.path, positions.begin(), &Sighting::position);
  for (const api::Stops::Row& stop : contents.stops.rows) positions.push_back(stop.position);
  for (const ImpossiblePair& pair : contents.evidence.rows)
    positions.insert(positions.end(), {pair.from.position, pair.to.position});
  const MapProjection project(positions);

  std::string svg = PictureStart(kMapHeight, "Map of the sightings") +
                    R"(<polyline fill="none" stroke="#93c5fd" stroke-width="1.5" points=")";
  for (const Sighting& sighting : contents.path)
    svg += fmt::format("{:.1f},{:.1f} ", project(sighting.position).x, project(sighting.position).y);
  svg += "\"/>\n";
  for (const ImpossiblePair& pair : contents.evidence.rows)
    svg += PictureLine(project(pair.from.position), project(pair.to.position), "#dc2626");
  std::set<Position> drawn;
  for (const Sighting& sighting : contents.path) {
    if (!drawn.insert(sighting.position).second) continue;
    const Pixel at = project(sighting.position);
    svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3" fill="#2563eb"><title>{}, {}</title></circle>)"
                       "\n",
                       at.x, at.y, HtmlText(sighting.location), ReportTime(sighting.time, contents.zone));
  }
  for (size_t number = 0; const api::Stops::Row& stop : contents.stops.rows) {
    const Pixel at = project(stop.position);
    svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="9" fill="#fdba74" stroke="#c2410c"/>)", at.x, at.y);
    svg += PictureText({at.x, at.y + 4}, "middle", fmt::to_string(++number));
  }
  return svg + LocationLabels(contents.path, project) + ScaleBar(project.metres_per_pixel()) + "</svg>\n";
}

std::string TimelinePicture(const ReportContents& contents) {
  constexpr double kHeight = 140;
  constexpr double kBase = 100;
  constexpr double kTallest = 76;
  constexpr double kWidth = kPictureWidth - (2 * kPictureMargin);
  const TimeRange span = contents.span;
  const auto x_of = [&](Micros time) {
    return kPictureMargin +
           (kWidth * static_cast<double>(time - span.begin) / static_cast<double>(span.end - span.begin));
  };
  const auto box = [](Pixel corner, double width, double height, std::string_view colour) {
    return fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)"
                       "\n",
                       corner.x, corner.y, std::max(2.0, width), height, colour);
  };
  std::string svg = PictureStart(kHeight, "Sightings over time");
  const uint64_t most = std::ranges::max(contents.histogram);
  const double step = kWidth / static_cast<double>(contents.histogram.size());
  for (size_t i = 0; i < contents.histogram.size(); ++i) {
    if (contents.histogram[i] == 0) continue;
    const double height =
        std::max(2.0, kTallest * static_cast<double>(contents.histogram[i]) / static_cast<double>(most));
    svg += box({kPictureMargin + (step * static_cast<double>(i)), kBase - height}, step - 1, height, "#2563eb");
  }
  for (const api::Stops::Row& stop : contents.stops.rows)
    svg += box({x_of(stop.arrival), kBase + 3}, x_of(stop.departure) - x_of(stop.arrival), 6, "#f97316");
  for (const ImpossiblePair& pair : contents.evidence.rows)
    svg += box({x_of(pair.from.time), kBase + 11}, x_of(pair.to.time) - x_of(pair.from.time), 6, "#dc2626");
  svg += PictureText({kPictureMargin, 16}, "start",
                     fmt::format("Sightings over time. The tallest bar stands for {}.", most));
  svg += PictureText({kPictureMargin, kHeight - 8}, "start", ReportTime(span.begin, contents.zone));
  return svg + PictureText({kPictureMargin + kWidth, kHeight - 8}, "end", ReportTime(span.end - 1, contents.zone)) +
         "</svg>\n";
}

}  // namespace past::query
