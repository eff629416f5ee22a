// Files with two times in a row: trips, and scenes.
#include "base/text.h"
#include "formats/inference/steps.h"
#include "model/trips.h"

namespace past::formats {
namespace {

constexpr auto kStartWords =
    std::to_array<std::string_view>({"started", "start", "pickup", "origin", "departure", "begin", "from", "pu"});
constexpr auto kEndWords = std::to_array<std::string_view>(
    {"ended", "end", "stop", "dropoff", "destination", "dest", "arrival", "return", "to", "do"});

constexpr UsualNames kEndLocationNames = {kLocationNames.own, kLocationNames.usual,
                                          " stationcode stationnumber zone zoneid id ",
                                          " stationname locationname name "};
constexpr UsualNames kSceneFromNames = {"from", " fromtime start starttime begin since ", ""};
constexpr UsualNames kSceneToNames = {"to", " totime end endtime until ", ""};
constexpr UsualNames kRadiusNames = {"radius_m", " radiusm radius ", ""};

// The name without the first of the words that it has. A word of two letters counts only at its beginning.
std::optional<std::string> StemOfEnd(std::string_view name, std::span<const std::string_view> words) {
  std::string simple = Simplified(name);
  for (const std::string_view word : words) {
    const size_t at = simple.find(word);
    if (at != std::string::npos && (at == 0 || word.size() > 2)) return simple.erase(at, word.size());
  }
  return std::nullopt;
}

// Two columns whose names differ only in saying start or end, as `Start Station ID` and `End Station ID` do.
struct EndColumns {
  size_t start = kNoColumn;
  size_t end = kNoColumn;
  std::string stem;
};

std::vector<EndColumns> FindEndColumns(const Draft& draft) {
  const std::vector<std::string>& names = draft.schema.names;
  std::vector<EndColumns> pairs;
  for (size_t start = 0; start < names.size(); ++start) {
    const std::optional<std::string> stem = StemOfEnd(names[start], kStartWords);
    for (size_t end = 0; stem && end < names.size(); ++end) {
      if (end != start && StemOfEnd(names[end], kEndWords) == stem) pairs.push_back({start, end, *stem});
    }
  }
  return pairs;
}

// The pair with the best rank, if no other is as good.
template <typename RankOfPair>
std::optional<EndColumns> BestEnds(const std::vector<EndColumns>& pairs, RankOfPair rank_of) {
  const auto best = std::ranges::min_element(pairs, {}, rank_of);
  if (best == pairs.end() || rank_of(*best) == Rank::kNone || std::ranges::count(pairs, rank_of(*best), rank_of) > 1)
    return std::nullopt;
  return *best;
}

std::optional<EndColumns> EndsEndingIn(const std::vector<EndColumns>& pairs,
                                       std::initializer_list<std::string_view> words) {
  return BestEnds(pairs, [&](const EndColumns& pair) {
    return std::ranges::any_of(words, [&](std::string_view word) { return pair.stem.ends_with(word); }) ? Rank::kUsual
                                                                                                        : Rank::kNone;
  });
}

}  // namespace

void ChooseTripColumns(Draft& draft) {
  const LoadOptions& options = draft.options;
  const bool is_asked = !(options.end_time + options.end_location + options.end_lat + options.end_lon).empty();
  if (options.end_time == "none") return;
  if (!is_asked) {
    const bool names_one_end =
        !(options.time + options.location + options.lat + options.lon + options.lat_lon + options.lon_lat).empty();
    const auto is_time = [](const std::string& name) { return RankOf(name, kTimeNames) <= Rank::kUsual; };
    if (names_one_end || std::ranges::any_of(draft.schema.names, is_time)) return;
  }
  const std::vector<EndColumns> pairs = FindEndColumns(draft);
  const auto times = BestEnds(pairs, [&](const EndColumns& pair) {
    return HoldsTimes(draft, pair.start) && HoldsTimes(draft, pair.end) ? Rank::kUsual : Rank::kNone;
  });
  const auto locations = BestEnds(pairs, [&](const EndColumns& pair) {
    return pair.stem.empty() && !HoldsTimes(draft, pair.start) ? Rank::kVague : RankOf(pair.stem, kEndLocationNames);
  });
  const auto lats = EndsEndingIn(pairs, {"lat", "latitude"});
  const auto lons = EndsEndingIn(pairs, {"lon", "lng", "long", "longitude"});
  if (!is_asked && !(times && (locations || (lats && lons)))) return;

  const auto choose = [&](Role start, const std::string& given_start, Role end, std::string_view flag,
                          const std::string& given_end, const std::optional<EndColumns>& found) {
    draft.Assign(end, Advice(flag), given_end);
    if (!found || given_start == "none") return;
    if (given_start.empty() && !draft.HasRole(found->start)) draft.schema.column(start) = found->start;
    if (given_end.empty() && !draft.HasRole(found->end)) draft.schema.column(end) = found->end;
  };
  choose(Role::kTime, options.time, Role::kToTime, "{end-time}", options.end_time, times);
  choose(Role::kLocation, options.location, Role::kToLocation, "{end-location}", options.end_location, locations);
  choose(Role::kLat, options.lat, Role::kToLat, "{end-lat}", options.end_lat, lats);
  choose(Role::kLon, options.lon, Role::kToLon, "{end-lon}", options.end_lon, lons);
  if (draft.is_open(Role::kToTime))
    draft.Doubt(Advice("no column is known to hold the time of a trip's end; name it with {end-time}"));
}

void CheckTripColumns(Draft& draft) {
  const Schema& schema = draft.schema;
  if (!schema.has_trips()) return;
  const auto is_seen = [&](Role role) { return schema.has(role) && !(schema.json && draft.Values(role).empty()); };
  for (const auto& [start, end] :
       {std::pair(Role::kLocation, Role::kToLocation), {Role::kLat, Role::kToLat}, {Role::kLon, Role::kToLon}}) {
    if (is_seen(start) == is_seen(end)) continue;
    draft.Doubt(MarkParameters(
        fmt::format("only one end of a trip has a {0}; name both, with {{{0}}} and {{end-{0}}}", RoleName(start))));
  }
  const auto is_part = [&](Role role) { return role != Role::kZone && schema.has(role); };
  if (std::ranges::any_of(kTimeParts, is_part) || schema.has(Role::kLatHemisphere) || schema.has(Role::kLonHemisphere))
    draft.Doubt("in a file of trips, each time and each coordinate must be one column");
  for (const std::string_view name : {kTripProperty, kTripEndProperty}) {
    if (std::ranges::count(schema.kept, name, &KeptColumn::property) > 0)
      draft.Doubt(
          Advice("the property {} will mark the ends of each trip; rename that column, or leave it out of {keep}",
                 Quoted(name)));
  }
}

void ChooseForScenes(Draft& draft) {
  const Schema& schema = draft.schema;
  if (!draft.AssignInOrder({Role::kLat, Role::kLon, Role::kRadius, Role::kTime, Role::kToTime}) &&
      !draft.AssignInOrder({Role::kLocation, Role::kTime, Role::kToTime})) {
    draft.Guess(Role::kTime, kSceneFromNames, "call one 'from'");
    draft.Guess(Role::kToTime, kSceneToNames, "call one 'to'");
    draft.Guess(Role::kRadius, kRadiusNames, "call one 'radius_m'");
    draft.Guess(Role::kLocation, kLocationNames, "call one 'location'");
    draft.Guess(Role::kLat, kLatNames, "call one 'lat'");
    draft.Guess(Role::kLon, kLonNames, "call one 'lon'");
  }
  const auto circle_columns = std::ranges::count_if(std::array{Role::kLat, Role::kLon, Role::kRadius},
                                                    [&](Role role) { return schema.has(role); });
  const bool has_place = circle_columns == 3 || (circle_columns == 0 && schema.has(Role::kLocation));
  if (!schema.has(Role::kTime) || !schema.has(Role::kToTime) || !has_place)
    return draft.Doubt(
        "a file of scenes needs the columns lat,lon,radius_m,from,to or location,from,to, or GeoJSON polygons");
  const std::string radius = schema.has(Role::kRadius) ? draft.Heading(schema.column(Role::kRadius)) : "";
  if (!Bracketed(radius).empty() && !IsListed(Simplified(Bracketed(radius)), " m metres meters "))
    draft.Doubt(fmt::format("give {} in metres, and call it 'radius_m'", Quoted(radius)));
  InferPositionSpelling(draft);
  InferTimeSpelling(draft);
}

}  // namespace past::formats
