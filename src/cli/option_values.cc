#include "cli/option_values.h"

#include <charconv>

#include "base/host_port.h"
#include "base/text.h"
#include "cli/command.h"
#include "formats/quantity.h"
#include "formats/times/time_parser.h"
#include "formats/values.h"

namespace past::cli {

StatusOr<Plan> ParsePlan(std::string_view text) {
  for (const Plan plan : {Plan::kAuto, Plan::kKey, Plan::kSpace, Plan::kKeyAndSpace}) {
    if (text == NameOf(plan)) return plan;
  }
  return Invalid("{} is not a plan; choose auto, key or space, or for `similar` key+space", Quoted(text));
}

StatusOr<bool> ParseByRoad(std::string_view text) {
  if (text == "road" || text == "great-circle") return text == "road";
  return Invalid("{} is not a kind of distance; choose great-circle or road", Quoted(text));
}

StatusOr<double> ParseDensity(std::string_view text) {
  if (const double density = formats::ParseAmount(text, /*decimal_comma=*/false); density >= 0) return density;
  return Invalid("{} is not a number of vehicles a kilometre, such as 140", Quoted(text));
}

StatusOr<double> ParseShare(std::string_view text) {
  double share = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), share);
  if (error == std::errc() && end == text.end()) return share;
  return Invalid("{} is not a number such as 0.25", Quoted(text));
}

StatusOr<GeoBox> ParseBox(std::string_view text) {
  const std::vector<std::string> angles = SplitAtCommas(text);
  if (angles.size() != 4) return Invalid("{} is not SOUTH,WEST,NORTH,EAST", Quoted(text));
  PAST_ASSIGN_OR_RETURN(const Position low, formats::ParsePosition(angles[0] + "," + angles[1]));
  PAST_ASSIGN_OR_RETURN(const Position high, formats::ParsePosition(angles[2] + "," + angles[3]));
  return GeoBox{.south = low.lat, .west = low.lon, .north = high.lat, .east = high.lon};
}

StatusOr<Codec> ParseCodec(std::string_view text) {
  if (Lowercase(text) == "lz4") return Codec::kLz4;
  if (Lowercase(text) == "snappy") return Codec::kSnappy;
  return Invalid("{} is not a codec; choose lz4 or snappy", Quoted(text));
}

StatusOr<Micros> ParseRetention(std::string_view text) {
  if (text == "none") return 0;
  PAST_ASSIGN_OR_RETURN(const Micros retention, formats::ParseDuration(text));
  if (retention == 0) return Invalid("give at least 1m, or none to keep edges for ever");
  return retention;
}

StatusOr<Micros> ParseStart(std::string_view text) {
  return formats::ParseTimeBound(text, absl::UTCTimeZone(), SystemClock().WallMicros());
}

StatusOr<Duration> ParseSpan(std::string_view text) {
  PAST_ASSIGN_OR_RETURN(const Micros span, formats::ParseDuration(text));
  return Duration(std::min(span, 365 * kDay));
}

StatusOr<double> ParsePercentage(std::string_view text) {
  const StatusOr<uint32_t> whole = ParseSmallCount(text.substr(0, text.size() - 1));
  if (!text.ends_with('%') || !whole.ok() || *whole == 0)
    return Invalid("{} is not a whole percentage above 0, as in 10%", Quoted(text));
  return *whole / 100.0;
}

StatusOr<spdlog::level::level_enum> ParseLevel(std::string_view text) {
  const spdlog::level::level_enum level = spdlog::level::from_str(std::string(text));
  if (level != spdlog::level::off) return level;
  return Invalid("{} is not a level; choose debug, info, warning or error", Quoted(text));
}

StatusOr<std::string> ParseOwnAddress(std::string_view text) {
  PAST_RETURN_IF_ERROR(CheckHostPort(text, /*allow_port_zero=*/true));
  return std::string(text);
}

}  // namespace past::cli
