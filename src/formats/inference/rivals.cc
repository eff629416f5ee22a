#include <cmath>

#include "base/text.h"
#include "formats/inference/steps.h"

namespace past::formats {
namespace {

// Words that say that a time is not that of the sighting.
constexpr std::string_view kOtherEvents =
    " updated modified uploaded upload received ingested inserted imported processed loaded exported expires expiry "
    "eta birth "
    "dob end stop until ";

constexpr Micros kSameTime = kMinute;
constexpr double kSamePlaceM = 100;

// A copy of the draft's schema with no roles, to read other columns with.
Schema Blank(const Draft& draft) { return {.names = draft.schema.names}; }

std::optional<Position> PositionOf(Degrees degrees) {
  const auto lat = DegreesToUnits(degrees.lat, kMaxLat);
  const auto lon = DegreesToUnits(degrees.lon > 180 ? degrees.lon - 360 : degrees.lon, kMaxLon);
  return lat && lon ? std::optional(Position{*lat, *lon}) : std::nullopt;
}

// One may have the day and the month the other way round, since their order is not known yet.
bool IsSameDateSwapped(Micros a, Micros b) {
  const absl::CivilSecond own = absl::ToCivilSecond(absl::FromUnixMicros(a), absl::UTCTimeZone());
  const absl::CivilSecond swapped(own.year(), own.day(), own.month(), own.hour(), own.minute(), own.second());
  return own.day() <= 12 && std::abs(((swapped - absl::CivilSecond(1970)) * kSecond) - b) <= kSameTime;
}

}  // namespace

void CheckRivalTimes(Draft& draft) {
  if (!draft.options.time.empty() || !draft.schema.has(Role::kTime) || draft.is_export()) return;
  bool own_is_local = false;
  const std::vector<std::optional<Micros>> own = SampleTimes(draft, draft.schema, own_is_local);
  own_is_local = own_is_local && draft.schema.zone_name.empty();
  const auto is_rival = [&](size_t i) {
    return HoldsTimes(draft, i) && !Mostly(draft.Values(i), IsDateAlone) &&
           !HasWord(draft.schema.names[i], kOtherEvents);
  };
  for (const size_t column : draft.FreeColumns(is_rival)) {
    Schema rival = Blank(draft);
    rival.column(Role::kTime) = column;
    bool is_local = false;
    const std::vector<std::optional<Micros>> other = SampleTimes(draft, rival, is_local);
    for (size_t row = 0; row < own.size(); ++row) {
      const std::optional<Micros> a = own[row];
      const std::optional<Micros> b = other[row];
      if (!a || !b || IsSameDateSwapped(*a, *b) || IsSameDateSwapped(*b, *a)) continue;
      const Micros gap = std::abs(*a - *b);
      // The same moment by a local clock, beside a time whose zone is known.
      const bool is_local_twin =
          is_local && !own_is_local && gap < 15 * kHour && (gap + kSameTime) % (15 * kMinute) <= 2 * kSameTime;
      if (gap <= kSameTime || is_local_twin) continue;
      return draft.Doubt(Advice("{} and {} both hold times, and disagree, as in {} and {}; choose one with {time}",
                                draft.Mention(Role::kTime), draft.Mention(column), FormatTime(*a), FormatTime(*b)));
    }
  }
}

void CheckRivalPositions(Draft& draft) {
  const LoadOptions& options = draft.options;
  if (!draft.schema.has(Role::kLat) || !draft.schema.has(Role::kLon) || draft.is_export() || !options.lat.empty() ||
      !options.lat_lon.empty() || !options.lon_lat.empty())
    return;
  const std::vector<Degrees> own = SamplePositions(draft, draft.schema);
  for (const PositionColumns columns : FindPositionColumns(draft)) {
    Schema rival = Blank(draft);
    UsePositionColumns(draft, columns, rival);
    const std::vector<Degrees> other = SamplePositions(draft, rival);
    for (size_t row = 0; row < own.size(); ++row) {
      const std::optional<Position> a = PositionOf(own[row]);
      const std::optional<Position> b = PositionOf(other[row]);
      if (!a || !b || DistanceM(*a, *b) <= kSamePlaceM) continue;
      const auto both = [&](size_t lat, size_t lon) {
        return draft.Mention(lat) + (lat == lon ? "" : " with " + draft.Mention(lon));
      };
      return draft.Doubt(Advice(
          "there are two positions, {} and {}; choose where the object was with {lat} and {lon}, or for one column "
          "with {lat-lon} or {lon-lat}",
          both(draft.schema.column(Role::kLat), draft.schema.column(Role::kLon)), both(columns.lat, columns.lon)));
    }
  }
}

}  // namespace past::formats
