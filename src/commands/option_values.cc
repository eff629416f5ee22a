#include "commands/option_values.h"

#include <charconv>

#include <absl/strings/numbers.h>
#include <fmt/format.h>

#include "base/text.h"
#include "formats/quantity.h"
#include "formats/times/time_parser.h"
#include "formats/values.h"

namespace past::commands {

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

namespace {

StatusOr<double> ParseReal(std::string_view unit, std::string_view text) {
  if (unit == api::kDistance) return formats::ParseDistance(text);
  if (unit == api::kSpeed) return formats::ParseSpeed(text);
  return unit == api::kDensity ? ParseDensity(text) : ParseShare(text);
}

StatusOr<bool> ParseByTime(std::string_view text) {
  if (text == "time" || text == "length") return text == "time";
  return Invalid("{} is not a way to measure a route; choose length or time", Quoted(text));
}

StatusOr<uint64_t> ParseErasureId(std::string_view text) {
  if (uint64_t id = 0; absl::SimpleHexAtoi(std::string(text), &id)) return id;
  return Invalid("{} is not an id; `past backups erasures` lists them", Quoted(text));
}

// The type of the member, and the unit of its flag, say how a value is read.
template <typename T>
StatusOr<T> ParseValue(const Flag& flag, std::string_view text, absl::TimeZone zone) {
  if constexpr (std::same_as<T, bool>) {
    if (flag.value == api::kRoadMetric) return ParseByTime(text);
    return flag.is_switch() ? true : ParseByRoad(text);
  }
  if constexpr (std::same_as<T, uint32_t>) return ParseSmallCount(text);
  if constexpr (std::same_as<T, uint64_t>) {
    if (flag.is_list()) return ParseErasureId(text);
    return flag.value == api::kSize ? formats::ParseByteSize(text) : ParseCount(text);
  }
  if constexpr (std::same_as<T, Micros>) {
    if (flag.value == api::kTime) return formats::ParseTimeBound(text, zone, SystemClock().WallMicros());
    return flag.value == api::kRetention ? ParseRetention(text) : formats::ParseDuration(text);
  }
  if constexpr (std::same_as<T, double>) return ParseReal(flag.value, text);
  if constexpr (std::same_as<T, std::string>) return std::string(text);
  if constexpr (std::same_as<T, Plan>) return ParsePlan(text);
  if constexpr (std::same_as<T, Codec>) return ParseCodec(text);
  if constexpr (std::same_as<T, Mapping>) return ParseMapping(text);
  if constexpr (std::same_as<T, Position>) return formats::ParsePosition(text);
  if constexpr (std::same_as<T, GeoBox>) return ParseBox(text);
  return Error(StatusCode::kInternal, "no flag can set a member of this type");
}

template <typename T>
Status Assign(const Flag& flag, const Arguments& arguments, absl::TimeZone zone, T& member) {
  if constexpr (requires { member.has_value(); }) {
    return Assign(flag, arguments, zone, member.emplace());
  } else if constexpr (std::ranges::range<T> && !std::same_as<T, std::string>) {
    for (const std::string& text : flag.is_list() ? arguments.List(flag.name) : arguments.All(flag.name)) {
      PAST_ASSIGN_OR_RETURN(auto element, ParseValue<typename T::value_type>(flag, text, zone));
      member.insert(member.end(), std::move(element));
    }
  } else {
    PAST_ASSIGN_OR_RETURN(member, ParseValue<T>(flag, arguments.All(flag.name).back(), zone));
  }
  return OkStatus();
}

}  // namespace

Status ReadOption(const api::Option& option, const Arguments& arguments, absl::TimeZone zone) {
  if (!arguments.Has(option.flag.name)) return OkStatus();
  const auto assign = [&]<typename Held>(const Held& held) {
    if constexpr (std::is_pointer_v<Held> && !std::same_as<Held, Properties*>)
      return Assign(option.flag, arguments, zone, *held);
    return OkStatus();
  };
  const Status status = std::visit(assign, option.member);
  return status.ok() ? status : arguments.Blame(status, option.flag.name);
}

std::string FormatInUnit(std::string_view unit, const api::Value& value) {
  if (const auto* span = std::get_if<Micros>(&value))
    return unit == api::kRetention && *span == 0 ? "none" : formats::FormatDuration(*span);
  const auto* number = std::get_if<double>(&value);
  if (!number) return {};
  if (unit == api::kDistance) return formats::FormatDistance(*number);
  return unit == api::kSpeed ? formats::FormatSpeed(*number) : fmt::to_string(*number);
}

std::string DefaultOf(const api::Option& option) {
  const std::string_view unit = option.flag.value;
  if (option.flag.is_required() || unit.empty()) return {};
  if (unit == api::kRoadMetric) return "length";
  const auto format = [&]<typename Held>(const Held& held) -> std::string {
    if constexpr (std::same_as<Held, Micros*> || std::same_as<Held, double*>) return FormatInUnit(unit, *held);
    if constexpr (std::same_as<Held, uint64_t*> || std::same_as<Held, uint32_t*>)
      return *held == 0 ? "" : fmt::to_string(*held);
    if constexpr (std::same_as<Held, Plan*>) return std::string(NameOf(*held));
    if constexpr (std::same_as<Held, bool*>) return *held ? "road" : "great-circle";
    return {};
  };
  return std::visit(format, option.member);
}

}  // namespace past::commands
