#include "formats/tables/columns.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <vector>

#include <absl/strings/str_join.h>

#include "base/text.h"
#include "formats/text/sniffer.h"
#include "formats/times/date_scanner.h"
#include "formats/values.h"
#include "model/properties.h"

namespace past::formats {
namespace {

// The names by which a column is recognised, best first: the standard name, usual names, and vague names. The lists
// hold Simplified names, each with a space on either side.
struct UsualNames {
  std::string_view own;
  std::string_view usual;
  std::string_view vague;
};

constexpr UsualNames kObjectNames = {
    "object",
    " objectid objectkey user userid uid device deviceid vehicle vehicleid plate platenumber numberplate licenseplate "
    "licenceplate mmsi imei imsi icao24 card cardid customer customerid bikeid taxiid driverid personid entity "
    "entityid "
    "assetid tagid animalid individuallocalidentifier ",
    " id key trackid "};
constexpr UsualNames kTimeNames = {
    "time",
    " timestamp datetime basedatetime ts eventtime timeutc utctime timestamputc datetimeutc localtime epoch unixtime "
    "checkintime recordedat observedat seenat ",
    " date day t createdat "};
constexpr UsualNames kSinceNames = {"since", " validfrom ", ""};
constexpr UsualNames kLocationNames = {"location",
                                       " locationid locationkey locid loc place placeid venue venueid site siteid "
                                       "station stationid camera cameraid sensor "
                                       "sensorid shop shopid store storeid cellid stopid poi poiid ",
                                       ""};
constexpr UsualNames kCatalogueKeyNames = {kLocationNames.own, kLocationNames.usual, " id key code "};
constexpr UsualNames kLatNames = {"lat", " latitude latdeg locationlat gpslat decimallatitude stoplat ", ""};
constexpr UsualNames kLonNames = {
    "lon", " longitude lng long londeg locationlong locationlon gpslon decimallongitude stoplon ", ""};

constexpr std::array<std::pair<Role, UsualNames>, 4> kPairNames = {{
    {Role::kLat, {"from_lat", " fromlat fromlatitude startlat startlatitude originlat sourcelat lat1 ", ""}},
    {Role::kLon,
     {"from_lon", " fromlon fromlng fromlongitude startlon startlng startlongitude originlon sourcelon lon1 ", ""}},
    {Role::kToLat, {"to_lat", " tolat tolatitude endlat endlatitude destinationlat targetlat lat2 ", ""}},
    {Role::kToLon,
     {"to_lon", " tolon tolng tolongitude endlon endlng endlongitude destinationlon targetlon lon2 ", ""}},
}};

// A name such as `length` or `flow (veh/5min)` would leave the unit in doubt.
constexpr std::array<std::pair<Role, UsualNames>, 5> kSeriesNames = {{
    {Role::kLocation, {"from", " fromlocation fromid fromnode fromstation origin source ", ""}},
    {Role::kToLocation, {"to", " tolocation toid tonode tostation destination target ", ""}},
    {Role::kTravel, {"travel_s", " travels travelsec travelseconds traveltimes traveltimesec traveltimeseconds ", ""}},
    {Role::kFlow, {"flow_per_h", " flowperh flowperhour vehiclesperhour vehperh vph ", ""}},
    {Role::kLength, {"length_m", " lengthm lengthmetres lengthmeters distancem ", ""}},
}};

// What may stand in brackets after such a name, simplified.
constexpr std::array<std::pair<Role, std::string_view>, 3> kSeriesUnits = {{
    {Role::kTravel, " s sec secs seconds "},
    {Role::kFlow, " h 1h perh perhour vph vehh vehhr vehiclesh vehperh vehicleshour vehiclesperhour "},
    {Role::kLength, " m metres meters "},
}};

constexpr int kNotUsual = 4;

// Lower case, without a unit in brackets, and without the ASCII that is neither letter nor digit.
std::string Simplified(std::string_view name) {
  std::string simple = Lowercase(name.substr(0, name.find_first_of("([", 1)));
  for (size_t at = 0; (at = simple.find("\u00A0")) != std::string::npos;) simple.erase(at, 2);
  std::erase_if(simple, [](char c) { return static_cast<uint8_t>(c) < 0x80 && !IsDigit(c) && (c < 'a' || c > 'z'); });
  return simple;
}

// How well a column's name matches, from 0 (exactly) to kNotUsual (not at all).
int Rank(std::string_view name, const UsualNames& names) {
  if (name == names.own) return 0;
  const std::string simple = Simplified(name);
  if (simple == names.own) return 1;
  const std::string word = " " + simple + " ";
  if (names.usual.find(word) != std::string_view::npos) return 2;
  return names.vague.find(word) != std::string_view::npos ? 3 : kNotUsual;
}

std::string Mention(const Schema& schema, size_t column) {
  return schema.names[column].empty() ? fmt::format("column {}", column + 1) : Quoted(schema.names[column]);
}

// Some kinds of file have their own name for a role.
std::string_view RoleNameIn(const Schema& schema, Role role) {
  if (role == Role::kTime && !schema.is_main()) return "since";
  if (role == Role::kLocation && schema.contents == Contents::kSeries) return "from";
  if (role == Role::kLat && schema.contents == Contents::kPairs) return "from_lat";
  return role == Role::kLon && schema.contents == Contents::kPairs ? "from_lon" : RoleName(role);
}

// Joins with commas, and cuts a long list short.
std::string Join(std::vector<std::string> items) {
  constexpr size_t kLongest = 40;
  if (items.size() > kLongest) {
    items[kLongest - 1] = fmt::format("and {} more", items.size() - kLongest + 1);
    items.resize(kLongest);
  }
  return absl::StrJoin(items, ", ");
}

bool HasPrefix(std::string_view name, std::string_view prefix) {
  return name.starts_with(prefix) && name.size() > prefix.size();
}

// Whether a number could be a time of day, such as 0830, 083000 or 8.30. As an epoch time it would fall in January
// 1970, or have a leading zero.
bool CouldBeClock(std::string_view text) {
  const size_t digits = LeadingDigits(text);
  return digits > 0 && (digits <= 6 || text[0] == '0') && !std::isnan(ParseAngle(text));
}

// Whether a time of day is ambiguous: without leading zeros, 830 may be 08:30 or 00:08:30.
bool IsUnclearClock(std::string_view text) {
  return CouldBeClock(text) && LeadingDigits(text) != 4 && LeadingDigits(text) != 6;
}

// A date of the calendar, with no time of day.
bool IsWrittenDate(std::string_view text) {
  const auto date = ScanTime(fmt::format("{} 00:00", text));
  return date && (date->either_order ||
                  (date->year >= 1900 && date->year < 2100 && Midnight(date->year, date->month, date->day)));
}

// Whether at least half of the values match, so that a few bad rows do not decide how a column is read.
template <typename Predicate>
bool Mostly(const std::vector<std::string>& values, Predicate predicate) {
  return !values.empty() && 2 * std::ranges::count_if(values, predicate) >= std::ssize(values);
}

class ColumnAssigner {
 public:
  ColumnAssigner(const LoadOptions& options, const FileHead& head, Schema& schema)
      : options_(options), head_(head), schema_(schema), columns_in_file_(schema.names.size()) {}

  Status AssignEdges() {
    PAST_RETURN_IF_ERROR(Assign(Role::kObject, Advice("{object}"), options_.object));
    PAST_RETURN_IF_ERROR(AssignTime());
    PAST_RETURN_IF_ERROR(Assign(Role::kLocation, Advice("{location}"), options_.location));
    PAST_RETURN_IF_ERROR(Assign(Role::kLat, Advice("{lat}"), options_.lat));
    PAST_RETURN_IF_ERROR(Assign(Role::kLon, Advice("{lon}"), options_.lon));
    PAST_RETURN_IF_ERROR(Guess(Role::kObject, kObjectNames, Advice("choose one with {object}")));
    if (options_.time.empty()) PAST_RETURN_IF_ERROR(GuessTime());
    PAST_RETURN_IF_ERROR(CheckClock());
    PAST_RETURN_IF_ERROR(GuessPlace());

    if (!schema_.has(Role::kObject))
      return Fail(Advice("no column is known to hold the object; name it with {object}"));
    if (!schema_.has(Role::kTime)) return Fail(Advice("no column is known to hold the time; name it with {time}"));
    if (schema_.has(Role::kLat) != schema_.has(Role::kLon)) {
      return Fail(schema_.has(Role::kLat) ? Advice("there is a latitude but no longitude; name it with {lon}")
                                          : Advice("there is a longitude but no latitude; name it with {lat}"));
    }
    if (!schema_.has(Role::kLocation) && !schema_.has(Role::kLat)) {
      return Fail(Advice("no column is known to hold the place; name it with {location}, or with {lat} and {lon}"));
    }
    // Lines of JSON need not all have the same members.
    ReserveMember(Role::kLocation, options_.location, kLocationNames);
    ReserveMember(Role::kLat, options_.lat, kLatNames);
    ReserveMember(Role::kLon, options_.lon, kLonNames);

    if (options_.keep.empty()) return KeepTheRest();
    if (std::ranges::count(options_.keep, "none") > 0)
      return options_.keep.size() == 1 ? OkStatus()
                                       : Invalid("{}", Advice("{keep}: give either columns or `none`, not both"));
    for (const std::string& given : options_.keep) {
      if (given == "all") {
        PAST_RETURN_IF_ERROR(KeepTheRest());
      } else {
        PAST_ASSIGN_OR_RETURN(const size_t column, Find(Advice("{keep}"), given));
        PAST_RETURN_IF_ERROR(Keep(column));
      }
    }
    return OkStatus();
  }

  Status AssignLocations() {
    if (AssignInOrder({Role::kLocation, Role::kLat, Role::kLon})) return OkStatus();
    Hint(Role::kLocation, options_.location);
    Hint(Role::kLat, options_.lat);
    Hint(Role::kLon, options_.lon);
    PAST_RETURN_IF_ERROR(Guess(Role::kLocation, kCatalogueKeyNames, "call the key's column 'location'"));
    PAST_RETURN_IF_ERROR(Guess(Role::kLat, kLatNames, "call one 'lat'"));
    PAST_RETURN_IF_ERROR(Guess(Role::kLon, kLonNames, "call one 'lon'"));
    PAST_RETURN_IF_ERROR(Guess(Role::kTime, kSinceNames, "call one 'since'"));
    if (!schema_.has(Role::kLocation) || !schema_.has(Role::kLat) || !schema_.has(Role::kLon)) {
      return Fail(
          Advice("a file for {locations} needs a header with the columns location,lat,lon, or just those three in that "
                 "order"));
    }
    ReserveMember(Role::kTime, "", kSinceNames);
    return KeepTheRest();
  }

  Status AssignObjects() {
    if (!schema_.json && head_.header_line == 0) {
      return Fail(Advice("a file for {objects} needs a header, with 'object' and the names of the properties"));
    }
    Hint(Role::kObject, options_.object);
    PAST_RETURN_IF_ERROR(Guess(Role::kObject, kObjectNames, "call the key's column 'object'"));
    if (!schema_.has(Role::kObject)) {
      schema_.column(Role::kObject) = 0;
      schema_.header_is_key = options_.only_keys && !schema_.json;
      const auto named = std::ranges::count_if(schema_.names, [](const std::string& name) { return !name.empty(); });
      if (options_.only_keys && named > 1)
        return Fail("there are several columns, and none is known to hold the key; call that one 'object'");
    }
    return options_.only_keys ? OkStatus() : KeepTheRest();
  }

  Status AssignPositions() {
    if (AssignInOrder({Role::kLat, Role::kLon}) || AssignInOrder({Role::kLocation, Role::kLat, Role::kLon}))
      return OkStatus();
    PAST_RETURN_IF_ERROR(Guess(Role::kLocation, kCatalogueKeyNames, "call one 'location'"));
    PAST_RETURN_IF_ERROR(Guess(Role::kLat, kLatNames, "call one 'lat'"));
    PAST_RETURN_IF_ERROR(Guess(Role::kLon, kLonNames, "call one 'lon'"));
    if (schema_.has(Role::kLat) && schema_.has(Role::kLon)) return OkStatus();
    return Fail("a file of positions needs a header with the columns lat,lon, or just those two in that order");
  }

  Status AssignPairs() {
    if (AssignInOrder({Role::kLat, Role::kLon, Role::kToLat, Role::kToLon})) return OkStatus();
    for (const auto& [role, names] : kPairNames) {
      PAST_RETURN_IF_ERROR(Guess(role, names, fmt::format("call one '{}'", names.own)));
      if (schema_.has(role)) continue;
      return Fail(
          "a file of pairs needs a header with the columns from_lat,from_lon,to_lat,to_lon, or just those four in that "
          "order");
    }
    return OkStatus();
  }

  Status AssignSeries() {
    std::vector in_order = {Role::kLocation, Role::kToLocation, Role::kTime, Role::kTravel, Role::kFlow, Role::kLength};
    in_order.resize(std::clamp<size_t>(columns_in_file_, 4, in_order.size()));
    if (options_.time.empty() && AssignInOrder(in_order)) return OkStatus();
    PAST_RETURN_IF_ERROR(AssignTime());
    for (const auto& [role, names] : kSeriesNames)
      PAST_RETURN_IF_ERROR(Guess(role, names, fmt::format("call one '{}'", names.own)));
    if (options_.time.empty()) PAST_RETURN_IF_ERROR(GuessTime());
    PAST_RETURN_IF_ERROR(CheckClock());
    if (!std::ranges::all_of(std::span(in_order).first(4), [&](Role role) { return schema_.has(role); })) {
      return Fail(
          "a file of traffic needs a header with the columns from,to,time,travel_s and optionally flow_per_h,length_m, "
          "or just those in that order");
    }
    for (const auto& [role, units] : kSeriesUnits) PAST_RETURN_IF_ERROR(CheckUnit(role, units));
    for (const auto& [role, names] : kSeriesNames) ReserveMember(role, "", names);
    return OkStatus();
  }

 private:
  // Assigns the roles by position, if the file has no header and exactly that many columns.
  bool AssignInOrder(const std::vector<Role>& roles) {
    if (schema_.json || head_.header_line != 0 || columns_in_file_ != roles.size()) return false;
    for (size_t column = 0; const Role role : roles) schema_.column(role) = column++;
    return true;
  }

  Status CheckUnit(Role role, std::string_view units) const {
    if (!schema_.has(role)) return OkStatus();
    const std::string_view name = schema_.names[schema_.column(role)];
    const size_t bracket = name.find_first_of("([", 1);
    if (bracket == std::string_view::npos ||
        units.find(" " + Simplified(name.substr(bracket)) + " ") != std::string_view::npos)
      return OkStatus();
    return Fail(
        fmt::format("the brackets of {} do not repeat the unit in its name; give seconds, vehicles an hour and metres, "
                    "and remove them",
                    Quoted(name)));
  }

  Status Fail(std::string_view what) const {
    const bool named = schema_.json || head_.header_line != 0;
    std::vector<std::string> columns;
    for (size_t i = 0; i < columns_in_file_; ++i) {
      const bool has_value = !head_.rows.empty() && i < head_.rows[0].size();
      columns.push_back(fmt::format("{} {}", i + 1, Quoted(named || !has_value ? schema_.names[i] : head_.rows[0][i])));
    }
    return Invalid("{}: {}. {} {}{}", schema_.file, what,
                   named ? "The columns are" : "There is no header, and the first row has", Join(columns),
                   columns.size() == 1 && !schema_.json ? Advice("; if that should be several, give {delimiter}") : "");
  }

  bool HasRole(size_t column) const { return std::ranges::find(schema_.roles, column) != schema_.roles.end(); }

  // The columns that have exactly this name; if there are none, those that have nearly.
  std::vector<size_t> Named(std::string_view name) const {
    std::vector<size_t> exact;
    std::vector<size_t> near;
    const std::string simple = Simplified(name);
    for (size_t i = 0; i < schema_.names.size(); ++i) {
      if (schema_.names[i] == name) exact.push_back(i);
      if (!simple.empty() && !IsDigit(simple[0]) && Simplified(schema_.names[i]) == simple) near.push_back(i);
    }
    return exact.empty() ? near : exact;
  }

  StatusOr<size_t> Find(std::string_view flag, std::string_view given) {
    given = Trim(given);
    const std::vector<size_t> named = Named(given);
    if (named.size() == 1) return named[0];
    if (named.size() > 1) return Fail(fmt::format("{} {} fits several columns; give a number", flag, Quoted(given)));
    size_t number = 0;
    const bool numeric =
        std::from_chars(given.data(), given.data() + given.size(), number).ptr == given.data() + given.size();
    if (numeric && number >= 1 && number <= columns_in_file_) return number - 1;
    if (schema_.json && !numeric && flag == Advice("{keep}")) {
      schema_.names.emplace_back(given);
      return schema_.names.size() - 1;
    }
    return Fail(fmt::format("{} {} is not a column; give a name, or a number from 1", flag, Quoted(given)));
  }

  bool IsOff(std::string_view given) const { return given == "none" && Named(given).empty(); }

  Status Assign(Role role, std::string_view flag, std::string_view given) {
    if (given.empty() || (role >= Role::kLocation && IsOff(given))) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const size_t column, Find(flag, given));
    if (HasRole(column)) {
      return Fail(fmt::format("{} {} is a column that has another use already", flag, Quoted(given)));
    }
    schema_.column(role) = column;
    return OkStatus();
  }

  Status AssignTime() {
    const std::string_view given = options_.time;
    const size_t plus = given.find('+');
    if (plus == std::string_view::npos || plus == 0 || plus + 1 == given.size() ||
        std::ranges::find(schema_.names, given) != schema_.names.end()) {
      return Assign(Role::kTime, Advice("{time}"), given);
    }
    PAST_RETURN_IF_ERROR(Assign(Role::kTime, Advice("{time}"), given.substr(0, plus)));
    return Assign(Role::kClock, Advice("{time}"), given.substr(plus + 1));
  }

  // A column name given for the edges probably applies to the catalogue too, unless the catalogue has the standard
  // name.
  void Hint(Role role, std::string_view given) {
    if (given.empty() || !Named(RoleName(role)).empty()) return;
    if (const auto named = Named(given); named.size() == 1 && !HasRole(named[0])) schema_.column(role) = named[0];
  }

  Status Guess(Role role, const UsualNames& names, std::string_view remedy) {
    if (schema_.has(role)) return OkStatus();
    int best_rank = kNotUsual;
    std::vector<size_t> best;
    for (size_t i = 0; i < schema_.names.size(); ++i) {
      const int rank = HasRole(i) ? kNotUsual : Rank(schema_.names[i], names);
      if (rank < best_rank) best.clear();
      if (rank <= best_rank && rank != kNotUsual) best.push_back(i);
      best_rank = std::min(best_rank, rank);
    }
    if (best.size() > 1) {
      return Fail(fmt::format("both {} and {} could hold the {}; {}", Mention(schema_, best[0]),
                              Mention(schema_, best[1]), names.own, remedy));
    }
    if (!best.empty()) schema_.column(role) = best[0];
    return OkStatus();
  }

  // A column called `time` may hold only the time of day, with the date beside it.
  Status GuessTime() {
    PAST_RETURN_IF_ERROR(Guess(Role::kTime, kTimeNames, Advice("choose one with {time}")));
    const std::vector<std::string> values = head_.Values(schema_.column(Role::kTime));
    if (Mostly(values, IsWrittenDate)) return CheckNoClockIsIgnored();
    if (!Mostly(values, [](const std::string& text) { return IsTimeOfDay(text) || CouldBeClock(text); }))
      return OkStatus();
    const bool numbers = std::ranges::none_of(values, IsTimeOfDay);
    if (numbers && (options_.time_format.starts_with("epoch-") || options_.time_format == "excel")) return OkStatus();

    const std::string column = Mention(schema_, schema_.column(Role::kTime));
    const std::vector<size_t> dates = Named("date");
    if (dates.size() == 1 && !HasRole(dates[0])) {
      schema_.column(Role::kClock) = schema_.column(Role::kTime);
      schema_.column(Role::kTime) = dates[0];
      return OkStatus();
    }
    if (!numbers) {
      return Fail(
          Advice("{} has times of day, such as {}, which have lost their dates; export it with dates, or name a column "
                 "of dates too with {time} DATE+TIME",
                 column, Quoted(*std::ranges::find_if(values, IsTimeOfDay))));
    }
    for (size_t i = 0; i < columns_in_file_; ++i) {
      if (HasRole(i) || !Mostly(head_.Values(i), IsWrittenDate)) continue;
      return Fail(
          Advice("{} may have the times of day for the dates in {}, or may count from 1970; give {time} DATE+TIME or "
                 "{time-format} epoch-s",
                 column, Mention(schema_, i)));
    }
    return OkStatus();
  }

  // Fails if the time column has only dates and another column has times of day. Every row would load at midnight.
  Status CheckNoClockIsIgnored() const {
    const size_t date = schema_.column(Role::kTime);
    for (size_t i = 0; i < columns_in_file_; ++i) {
      if (HasRole(i) || !Mostly(head_.Values(i), IsTimeOfDay)) continue;
      return Fail(Advice("{} has only dates, and {} may have their times of day; give {time} {}, or {time} {}",
                         Mention(schema_, date), Mention(schema_, i),
                         Quoted(schema_.Label(date) + "+" + schema_.Label(i)), Quoted(schema_.Label(date))));
    }
    return OkStatus();
  }

  Status CheckClock() const {
    if (options_.time_format.find('%') != std::string::npos) return OkStatus();
    const std::vector<std::string> values = head_.Values(schema_.column(Role::kClock));
    const auto unclear = std::ranges::find_if(values, IsUnclearClock);
    if (unclear == values.end() || std::ranges::any_of(values, IsTimeOfDay)) return OkStatus();
    return Fail(
        Advice("{} in {} is not clearly a time of day; write it as 08:30:00, 083000 or 0830, or if it counts from 1970 "
               "give {time-format} epoch-s",
               Quoted(*unclear), Mention(schema_, schema_.column(Role::kClock))));
  }

  Status GuessPlace() {
    if (options_.location.empty()) {
      PAST_RETURN_IF_ERROR(Guess(Role::kLocation, kLocationNames, Advice("choose one with {location}")));
    }
    if (options_.lat.empty()) PAST_RETURN_IF_ERROR(Guess(Role::kLat, kLatNames, Advice("choose one with {lat}")));
    return options_.lon.empty() ? Guess(Role::kLon, kLonNames, Advice("choose one with {lon}")) : OkStatus();
  }

  void ReserveMember(Role role, std::string_view given, const UsualNames& names) {
    if (!schema_.json || schema_.has(role) || !given.empty() || !Named(names.own).empty()) return;
    schema_.column(role) = schema_.names.size();
    schema_.names.emplace_back(names.own);
  }

  Status Keep(size_t column) {
    const bool by_default = schema_.contents == Contents::kEdges && options_.keep.empty();
    const std::string hint = by_default ? Advice("; {keep} chooses the columns to keep") : "";
    const std::string name(PropertyName(schema_.contents, schema_.Label(column)));
    if (const auto same = std::ranges::find(schema_.kept, name, &KeptColumn::property); same != schema_.kept.end()) {
      if (same->column == column) return OkStatus();
      return Fail(fmt::format("two columns would be kept as {}; rename one{}", Quoted(name), hint));
    }
    if (const Status status = CheckProperties({{name, int64_t{0}}}); !status.ok())
      return Fail(MessageOf(status) + hint);
    if (schema_.kept.size() == kMaxProperties) {
      return Fail(fmt::format("at most {} columns can be kept{}", kMaxProperties, hint));
    }
    schema_.kept.push_back({column, name});
    return OkStatus();
  }

  // Keeps every column that has no role. Unnamed columns under a header are skipped: they come from a trailing
  // delimiter, or hold a data frame's row numbers.
  Status KeepTheRest() {
    schema_.keep_new_members = schema_.json;
    for (size_t i = 0; i < schema_.names.size(); ++i) {
      if (HasRole(i) || IsPropertyOfEnd(schema_.contents, schema_.names[i])) continue;
      if (head_.header_line == 0 || !schema_.names[i].empty()) PAST_RETURN_IF_ERROR(Keep(i));
    }
    return OkStatus();
  }

  const LoadOptions& options_;
  const FileHead& head_;
  Schema& schema_;
  size_t columns_in_file_;
};

}  // namespace

bool IsKnownName(std::string_view name, const LoadOptions& options) {
  for (const UsualNames& names : {kObjectNames, kTimeNames, kCatalogueKeyNames, kLatNames, kLonNames}) {
    if (Rank(name, names) != kNotUsual) return true;
  }
  const auto fits = [&](const auto& pair) { return Rank(name, pair.second) != kNotUsual; };
  // Of the series' names only the amounts count, since `from` and `source` could be keys in a first row of edges.
  if (std::ranges::any_of(kPairNames, fits) || std::ranges::any_of(std::span(kSeriesNames).subspan(2), fits))
    return true;
  const std::string simple = Simplified(name);
  if (simple.empty() || IsDigit(simple[0])) return false;
  return std::ranges::any_of(std::array{&options.object, &options.time, &options.location, &options.lat, &options.lon},
                             [&](const std::string* given) { return Simplified(*given) == simple; });
}

Status AssignColumns(const LoadOptions& options, const FileHead& head, Schema& schema) {
  ColumnAssigner assigner(options, head, schema);
  if (schema.contents == Contents::kEdges) return assigner.AssignEdges();
  if (schema.contents == Contents::kPositions) return assigner.AssignPositions();
  if (schema.contents == Contents::kPairs) return assigner.AssignPairs();
  if (schema.contents == Contents::kSeries) return assigner.AssignSeries();
  return schema.contents == Contents::kLocations ? assigner.AssignLocations() : assigner.AssignObjects();
}

std::string DescribeColumns(const FileHead& head, const Schema& schema) {
  const Contents contents = schema.contents;
  std::vector<std::string> used;
  std::vector<std::string> kept;
  std::vector<std::string> ignored;
  std::vector<std::string> of_ends;
  std::vector<bool> mentioned(schema.names.size());
  const auto in_sample = [&](size_t column) { return !head.Values(column).empty(); };
  for (size_t role = 0; role < kRoles; ++role) {
    const size_t column = schema.roles[role];
    if (column == kNoColumn) continue;
    if (!schema.json || in_sample(column)) {
      used.push_back(fmt::format("{} from {}", RoleNameIn(schema, static_cast<Role>(role)), Mention(schema, column)));
    }
    mentioned[column] = true;
  }
  for (const KeptColumn& column : schema.kept) {
    const bool unseen = schema.json && !in_sample(column.column);
    kept.push_back(Mention(schema, column.column) + (unseen ? " (not in the first lines)" : ""));
    mentioned[column.column] = true;
  }
  for (size_t i = 0; i < schema.names.size(); ++i) {
    if (mentioned[i] || (schema.names[i].empty() && !in_sample(i))) continue;
    (IsPropertyOfEnd(contents, schema.names[i]) ? of_ends : ignored).push_back(Mention(schema, i));
  }
  std::string text = Join(used);
  if (!kept.empty()) text += "; kept " + Join(kept);
  if (!ignored.empty())
    text += "; ignored " + Join(ignored) + (contents == Contents::kEdges ? Advice(" (see {keep})") : "");
  if (!of_ends.empty()) text += "; ignored " + Join(of_ends) + " (properties of locations or objects, not of edges)";
  return text;
}

std::string_view PropertyName(Contents contents, std::string_view column) {
  constexpr std::string_view kEdgePrefix = "edge.";
  if (contents == Contents::kEdges && HasPrefix(column, kEdgePrefix)) return column.substr(kEdgePrefix.size());
  return HasPrefix(column, kPropertyPrefix) ? column.substr(kPropertyPrefix.size()) : column;
}

bool IsPropertyOfEnd(Contents contents, std::string_view column) {
  return contents == Contents::kEdges && (HasPrefix(column, "location.") || HasPrefix(column, "object."));
}

}  // namespace past::formats
