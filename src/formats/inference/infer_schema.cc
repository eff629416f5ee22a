#include "formats/inference/infer_schema.h"

#include "base/text.h"
#include "formats/inference/steps.h"
#include "model/trips.h"

namespace past::formats {
namespace {

// What may stand in brackets after such a name, simplified.
constexpr std::array<std::pair<Role, std::string_view>, 3> kSeriesUnits = {{
    {Role::kTravel, " s sec secs seconds "},
    {Role::kFlow, " h 1h perh perhour vph vehh vehhr vehiclesh vehperh vehicleshour vehiclesperhour "},
    {Role::kLength, " m metres meters "},
}};

bool HasAll(const Schema& schema, std::initializer_list<Role> roles) {
  return std::ranges::all_of(roles, [&](Role role) { return schema.has(role); });
}

void ChooseForEdges(Draft& draft) {
  draft.Assign(Role::kObject, Advice("{object}"), draft.options.object);
  ChooseTripColumns(draft);
  // What the flags name is taken first, so that no guess takes it.
  const bool time_is_given = !draft.options.time.empty();
  if (time_is_given) ChooseTimeColumns(draft);
  ChoosePlaceColumns(draft);
  if (!time_is_given) ChooseTimeColumns(draft);
  InferPositionSpelling(draft);
  ChooseObject(draft);
  InferTimeSpelling(draft);
  CheckRivalTimes(draft);
  CheckRivalPositions(draft);
  draft.ReserveMember(Role::kLocation, kLocationNames.own);
  draft.ReserveMember(Role::kLat, kLatNames.own);
  draft.ReserveMember(Role::kLon, kLonNames.own);
  ChooseKeptColumns(draft);
  CheckTripColumns(draft);
}

void ChooseForLocations(Draft& draft) {
  const bool has_flags =
      draft.schema.is_described_by_flags && !(draft.options.location + draft.options.lat + draft.options.lon).empty();
  if (has_flags || !draft.AssignInOrder({Role::kLocation, Role::kLat, Role::kLon})) ChoosePlaceColumns(draft);
  draft.Guess(Role::kTime, kSinceNames, "call one 'since'");
  const bool has_position = HasAll(draft.schema, {Role::kLat, Role::kLon});
  if (!has_position || !draft.schema.has(Role::kLocation)) {
    const bool takes_flags = draft.schema.is_described_by_flags;
    draft.Doubt(takes_flags && has_position
                    ? Advice("no column is known to have the locations' keys; name it with {location}")
                    : Advice("a file of locations needs a header with the columns location,lat,lon; or {}name its "
                             "columns with {location}, {lat} and {lon}",
                             takes_flags ? "" : "load it in a command of its own, and "));
  }
  InferPositionSpelling(draft);
  InferTimeSpelling(draft);
  draft.ReserveMember(Role::kTime, kSinceNames.own);
  ChooseKeptColumns(draft);
}

void ChooseForObjects(Draft& draft) {
  Schema& schema = draft.schema;
  const bool only_keys = draft.options.only_keys;
  if (!draft.head.has_names && (!schema.is_described_by_flags || draft.options.object.empty()))
    return draft.Doubt(Advice("a file for {objects} needs a header, with 'object' and the names of the properties"));
  draft.Hint(Role::kObject, Advice("{object}"), draft.options.object);
  UsualNames names = kObjectNames;
  names.last_resort = {};
  draft.Guess(Role::kObject, names, "call the key's column 'object'");
  if (draft.is_open(Role::kObject)) {
    schema.column(Role::kObject) = 0;
    schema.header_is_key = only_keys && !schema.json && !schema.typed;
    if (only_keys && std::ssize(schema.names) - std::ranges::count(schema.names, "") > 1)
      draft.Doubt("there are several columns, and none is known to hold the key; call that one 'object'");
  }
  if (!only_keys) ChooseKeptColumns(draft);
}

void ChooseForPositions(Draft& draft) {
  if (!draft.AssignInOrder({Role::kLat, Role::kLon}) && !draft.AssignInOrder({Role::kLocation, Role::kLat, Role::kLon}))
    ChoosePlaceColumns(draft);
  if (!HasAll(draft.schema, {Role::kLat, Role::kLon}))
    draft.Doubt("a file of positions needs a header with the columns lat,lon, or just those two in that order");
  InferPositionSpelling(draft);
}

void ChooseForPairs(Draft& draft) {
  if (draft.AssignInOrder({Role::kLat, Role::kLon, Role::kToLat, Role::kToLon})) return;
  for (const auto& [role, names] : kPairNames) draft.Guess(role, names, fmt::format("call one '{}'", names.own));
  if (!HasAll(draft.schema, {Role::kLat, Role::kLon, Role::kToLat, Role::kToLon}))
    draft.Doubt(
        "a file of pairs needs a header with the columns from_lat,from_lon,to_lat,to_lon, or just those four in that "
        "order");
}

// Finds a column of speeds, if there is none in km/h by its name, and settles its unit.
void ChooseSpeed(Draft& draft) {
  Schema& schema = draft.schema;
  const bool named_mph = draft.Guess(Role::kSpeed, kMphNames, "call one 'speed_mph'") != Rank::kNone;
  const bool is_bare =
      !schema.has(Role::kTravel) && draft.Guess(Role::kSpeed, kSpeedNames, "call one 'speed_kmh'") != Rank::kNone;
  if (!schema.has(Role::kSpeed)) return;
  const std::string heading = draft.Heading(schema.column(Role::kSpeed));
  const std::string unit = Simplified(Bracketed(heading));
  const bool in_mph = named_mph || (is_bare && unit == "mph");
  schema.kmh_per_speed = in_mph ? 1.609344 : 1;
  if (unit.empty() ? is_bare : !IsListed(unit, in_mph ? " mph " : " kmh kph "))
    draft.Doubt(fmt::format("the unit of {} is in doubt; call it 'speed_kmh' or 'speed_mph'", Quoted(heading)));
}

void ChooseForSeries(Draft& draft) {
  const Schema& schema = draft.schema;
  std::vector in_order = {Role::kLocation, Role::kToLocation, Role::kTime, Role::kTravel, Role::kFlow, Role::kLength};
  in_order.resize(std::clamp<size_t>(schema.names.size(), 4, in_order.size()));
  if (!draft.options.time.empty() || !draft.AssignInOrder(in_order)) {
    ChooseTimeColumns(draft);
    for (const auto& [role, names] : kSeriesNames) draft.Guess(role, names, fmt::format("call one '{}'", names.own));
    ChooseSpeed(draft);
    if (!schema.has(Role::kToLocation)) draft.Guess(Role::kLocation, kSensorNames, "call one 'location'");
  }
  const bool has_links = schema.has(Role::kToLocation) && schema.has(Role::kTravel);
  if (!HasAll(schema, {Role::kLocation, Role::kTime}) || !(has_links || schema.has(Role::kSpeed))) {
    draft.Doubt(
        "a file of traffic needs a header with the columns from,to,time,travel_s and optionally flow_per_h,length_m, "
        "or just those in that order; one of point sensors needs location,time,speed_kmh and optionally flow_per_h");
  }
  for (const auto& [role, units] : kSeriesUnits) {
    const std::string heading = schema.has(role) ? draft.Heading(schema.column(role)) : "";
    if (Simplified(Bracketed(heading)).empty() || IsListed(Simplified(Bracketed(heading)), units)) continue;
    draft.Doubt(
        fmt::format("the brackets of {} do not repeat the unit in its name; give seconds, vehicles an hour and metres, "
                    "and remove them",
                    Quoted(heading)));
  }
  InferTimeSpelling(draft);
  CheckRivalTimes(draft);
  for (const auto& [role, names] : kSeriesNames) {
    if (role != Role::kToLocation) draft.ReserveMember(role, names.own);
  }
}

// A file that was cut off ends in the middle of its last field.
void InferEnding(Draft& draft) {
  Schema& schema = draft.schema;
  const size_t last = schema.least_fields - 1;
  if (schema.json || schema.typed || draft.options.only_keys || !schema.Uses(last)) return;
  std::span values = draft.Values(last);
  if (draft.head.is_unterminated && !draft.Field(draft.head.rows.size() - 1, last).empty())
    values = values.first(values.size() - 1);
  schema.ending = FindUsualEnding(values, /*is_property=*/!draft.HasRole(last) || schema.contents == Contents::kSeries);
}

// Some kinds of file have their own name for a role.
std::string_view RoleNameIn(const Schema& schema, Role role) {
  if (role == Role::kToLocation && schema.has_trips()) return "end location";
  if (role == Role::kToLat && schema.has_trips()) return "end lat";
  if (role == Role::kToLon && schema.has_trips()) return "end lon";
  if (role == Role::kTime && schema.is_catalogue()) return "since";
  if (role == Role::kTime && schema.has(Role::kMonth)) return "year";
  if (role == Role::kLocation && schema.contents == Contents::kSeries && schema.has(Role::kToLocation)) return "from";
  if (role == Role::kLocation && schema.has_vertices()) return schema.has(Role::kToLocation) ? "from" : "vertex";
  if (role == Role::kLat && schema.contents == Contents::kPairs) return "from_lat";
  return role == Role::kLon && schema.contents == Contents::kPairs ? "from_lon" : RoleName(role);
}

}  // namespace

Status InferSchema(const LoadOptions& options, const FileHead& head, Schema& schema,
                   const std::function<std::optional<std::string>()>& other_doubt) {
  // In the order of Contents.
  constexpr std::array kChoosers = {ChooseForEdges,     ChooseForLocations, ChooseForObjects,
                                    ChooseForPositions, ChooseForPairs,     ChooseForSeries,
                                    ChooseForEdgeList,  ChooseForFeatures,  ChooseForScenes};
  Draft draft(options, head, schema);
  kChoosers[static_cast<size_t>(schema.contents)](draft);
  CheckKeys(draft);
  InferNumberStyles(draft);
  InferEnding(draft);
  if (std::optional<std::string> doubt = draft.has_doubts() ? other_doubt() : std::nullopt)
    draft.Doubt(*std::move(doubt));
  return draft.Result();
}

std::string DescribeColumns(const FileHead& head, const Schema& schema) {
  const Contents contents = schema.contents;
  std::vector<std::string> used;
  std::vector<std::string> kept;
  std::vector<std::string> ignored;
  std::vector<std::string> of_ends;
  std::vector<bool> mentioned(schema.names.size());
  const auto in_sample = [&](size_t column) { return !head.Values(column).empty(); };
  if (!schema.object_key.empty()) used.push_back("object " + Quoted(schema.object_key));
  for (size_t role = 0; role < kRoles; ++role) {
    const size_t column = schema.roles[role];
    if (column == kNoColumn) continue;
    if (!schema.json || in_sample(column)) {
      used.push_back(fmt::format("{} from {}", RoleNameIn(schema, static_cast<Role>(role)), MentionOf(schema, column)));
    }
    mentioned[column] = true;
  }
  for (const KeptColumn& column : schema.kept) {
    const bool unseen = schema.json && !in_sample(column.column);
    kept.push_back(MentionOf(schema, column.column) + (unseen ? " (not in the first lines)" : ""));
    mentioned[column.column] = true;
  }
  for (size_t i = 0; i < schema.names.size(); ++i) {
    if (mentioned[i] || (schema.names[i].empty() && (schema.json || !in_sample(i)))) continue;
    (IsPropertyOfEnd(contents, schema.names[i]) ? of_ends : ignored).push_back(MentionOf(schema, i));
  }
  std::string text = JoinSome(used);
  if (!kept.empty()) text += "; kept " + JoinSome(kept);
  if (!ignored.empty())
    text += "; ignored " + JoinSome(ignored) + (contents == Contents::kEdges ? Advice(" (see {keep})") : "");
  if (!of_ends.empty())
    text += "; ignored " + JoinSome(of_ends) + " (properties of locations or objects, not of edges)";
  if (schema.has_trips())
    text += fmt::format("; each row is a trip, and its two edges share the property '{}'", kTripProperty);
  return text;
}

}  // namespace past::formats
