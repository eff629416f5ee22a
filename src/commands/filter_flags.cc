#include "commands/filter_flags.h"

#include <fmt/format.h>

#include "formats/area_reader.h"
#include "formats/input/whole_text.h"
#include "formats/times/time_zone.h"

namespace past::commands {
namespace {

// Only the polygons, without the properties and the spaces of their file.
std::string AreaCondition(const Area& area) {
  std::string text = R"(area({"type":"MultiPolygon","coordinates":)";
  const auto append_list = [&](const auto& items, const auto& append) {
    for (char before = '['; const auto& item : items) {
      text.push_back(std::exchange(before, ','));
      append(item);
    }
    text.push_back(']');
  };
  append_list(area.polygons, [&](const Polygon& polygon) {
    append_list(polygon.rings, [&](Ring ring) {
      ring.points.push_back(ring.points.front());
      append_list(ring.points, [&](Position point) {
        append_list(std::array{point.lon, point.lat}, [&](int32_t units) { AppendDegrees(text, units); });
      });
    });
  });
  return text + "})";
}

}  // namespace

StatusOr<Area> AreaOf(const Session& session, std::span<const std::string> values) {
  std::vector<formats::AreaFeature> features;
  for (const std::string& value : values) {
    PAST_ASSIGN_OR_RETURN(const std::string text, GeoJsonOf(session, value));
    PAST_ASSIGN_OR_RETURN(auto more, formats::ParseAreas(text, Quoted(value)));
    std::ranges::move(more, std::back_inserter(features));
  }
  return formats::UnionOf(features);
}

StatusOr<std::string> GeoJsonOf(const Session& session, const std::string& value) {
  if (formats::BeginsLikeGeoJson(value)) return value;
  if (!session.may_open_files()) return Invalid("give the text of GeoJSON; no file can be named here");
  if (value == "-" && session.in_shell()) return Invalid("standard input has the commands; name a file");
  return formats::ReadWholeText(value);
}

Status AddFilterConditions(const Session& session, const Arguments& arguments, std::string_view zone,
                           std::vector<std::string>& where) {
  if (arguments.Has("--area")) {
    const StatusOr<Area> area = AreaOf(session, arguments.All("--area"));
    if (!area.ok()) return arguments.Blame(area.status(), "--area");
    where.push_back(AreaCondition(*area));
  }
  for (const std::string_view flag : {"--hours", "--weekdays"}) {
    if (!arguments.Has(flag)) continue;
    const std::string list = fmt::format("{}", fmt::join(arguments.All(flag), ","));
    if (list.find_first_of("()\"\\") != std::string::npos)
      return arguments.Blame(Invalid("{} is not a list such as 22-6 or sat,sun", Quoted(list)), flag);
    const StatusOr<std::string> portable = formats::PortableZoneName(zone);
    PAST_RETURN_IF_ERROR(BlameParameter(portable.status(), "tz"));
    where.push_back(fmt::format("{}({} in {})", flag.substr(2), list, portable->empty() ? "UTC" : *portable));
  }
  return OkStatus();
}

}  // namespace past::commands
