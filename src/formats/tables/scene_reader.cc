#include "formats/tables/scene_reader.h"

#include <cmath>
#include <filesystem>

#include <absl/strings/str_split.h>

#include "base/clock.h"
#include "formats/area_reader.h"
#include "formats/input/whole_text.h"
#include "formats/quantity.h"
#include "formats/tables/row_reader.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// Metres, unless it has a unit. NaN if it is neither.
double ParseRadius(std::string_view text, bool decimal_comma) {
  const double metres = ParseAmount(text, decimal_comma);
  return std::isnan(metres) ? ParseDistance(text).value_or(metres) : metres;
}

StatusOr<TimeRange> ParseSceneTimes(std::string_view from, std::string_view to, const std::string& zone_name) {
  PAST_ASSIGN_OR_RETURN(const absl::TimeZone zone, ParseTimeZone(zone_name));
  TimeRange range;
  for (const auto& [text, bound] : {std::pair(Trim(from), &range.begin), {Trim(to), &range.end}}) {
    if (text.empty()) continue;
    PAST_ASSIGN_OR_RETURN(*bound, ParseTimeBound(text, zone, SystemClock().WallMicros()));
  }
  return range;
}

StatusOr<std::vector<Scene>> ScenesOfGeoJson(std::string_view text, std::string_view name, const std::string& zone) {
  PAST_ASSIGN_OR_RETURN(std::vector<AreaFeature> features, ParseAreas(text, name));
  std::vector<Scene> scenes;
  for (auto& [area, properties] : features) {
    const std::string which = fmt::format("{}: feature {}", name, Quoted(area.name));
    if (!properties.contains("from") && !properties.contains("to"))
      return Invalid("{} needs the properties `from` and `to`", which);
    const StatusOr<TimeRange> range = ParseSceneTimes(properties["from"], properties["to"], zone);
    PAST_RETURN_IF_ERROR(Annotate(range.status(), which));
    scenes.push_back({.area = std::move(area), .range = *range});
  }
  return scenes;
}

bool ReadScene(RowReader& rows, const Schema& schema, Scene& scene) {
  if (rows.Text(Role::kTime).empty() && rows.Text(Role::kToTime).empty())
    return rows.Refuse(schema.column(Role::kTime), "the scene has no time; give `from`, `to` or both");
  if (!rows.Text(Role::kTime).empty() && !rows.ReadTime(scene.range.begin)) return false;
  if (!rows.Text(Role::kToTime).empty() && !rows.ReadTime(scene.range.end, Role::kToTime)) return false;
  if (scene.range.empty())
    return rows.Refuse(schema.column(Role::kToTime), "the scene must end after it begins; its end is exclusive");
  if (!rows.ReadPosition(scene.centre)) return false;
  if (scene.centre == kNoPosition) return rows.CheckKey(Role::kLocation, scene.location = rows.Text(Role::kLocation));
  scene.radius_m = ParseRadius(rows.Text(Role::kRadius), schema.decimal_comma);
  return scene.radius_m >= 0 || rows.Refuse(schema.column(Role::kRadius), "the radius is not a number of metres");
}

}  // namespace

StatusOr<std::vector<Scene>> ReadScenes(const std::string& path, const std::string& zone,
                                        const LoadObserver& observer) {
  // A pipe can be read only once, and is taken for a table.
  if (std::error_code unknown; std::filesystem::is_regular_file(path, unknown)) {
    const std::string text = ReadWholeText(path).value_or("");
    if (BeginsLikeGeoJson(text) && text.find("\"coordinates\"") != std::string::npos)
      return ScenesOfGeoJson(text, Printable(path), zone);
  }
  BadRows bad_rows;
  bad_rows.OfferNoRejects();
  std::vector<Scene> scenes;
  const auto read = [&](TableFile& file) {
    RowReader rows(file);
    while (rows.NextChunk()) {
      while (rows.NextRow()) {
        if (Scene scene; ReadScene(rows, *file.schema(), scene)) scenes.push_back(std::move(scene));
      }
      rows.EndBatch();
    }
    return rows.status();
  };
  PAST_RETURN_IF_ERROR(
      ForEachTable(path, Contents::kScenes, {.tz = zone, .exact_keys = true}, observer, bad_rows, [&](TableFile& file) {
        return file.Read(1, [&] { return read(file); });
      }).status());
  return scenes;
}

StatusOr<std::vector<Scene>> ParseScenes(std::string_view text, const std::string& zone) {
  if (BeginsLikeGeoJson(text)) return ScenesOfGeoJson(text, "the GeoJSON", zone);
  const std::vector<std::string> fields = absl::StrSplit(std::string(text), ',');
  if (fields.size() < 3) return Invalid("{} is neither lat,lon,radius_m,from,to nor location,from,to", Quoted(text));
  const std::string& from = fields[fields.size() - 2];
  Scene scene;
  PAST_ASSIGN_OR_RETURN(scene.range, ParseSceneTimes(from, fields.back(), zone));
  if (fields.size() == 5) {
    PAST_ASSIGN_OR_RETURN(scene.centre, ParsePosition(fields[0] + "," + fields[1]));
    scene.radius_m = ParseRadius(Trim(fields[2]), /*decimal_comma=*/false);
  } else {
    scene.location = text.substr(0, text.size() - from.size() - fields.back().size() - 2);
  }
  return std::vector{scene};
}

}  // namespace past::formats
