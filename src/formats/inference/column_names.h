// The names that columns usually have, and what a header says beside the name.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"

namespace past::formats {

// Each list holds Simplified names, as for IsListed.
struct UsualNames {
  std::string_view own;
  std::string_view usual;
  std::string_view vague;
  std::string_view last_resort;
  std::string_view qualifiers;  // Words that may stand beside a usual name, such as a unit.
};

// How well a name matches, best first. The end of a path, as in fix.lat, ranks just below the same name alone.
enum class Rank : uint8_t { kExact, kOwn, kUsual, kUsualInPath, kVague, kVagueInPath, kLastResort, kNone };

Rank RankOf(std::string_view name, const UsualNames& names);

constexpr UsualNames kObjectNames = {
    "object",
    " objectid objectkey user userid uid device deviceid vehicle vehicleid plate platenumber numberplate licenseplate "
    "licenceplate mmsi imei imsi icao24 card cardid customer customerid bikeid taxiid driverid personid entity "
    "entityid assetid tagid animalid individuallocalidentifier ",
    " id key trackid ",
    " name tracker trackerid unitid vin ccnum cardnumber vessel vesselid shipid busid truckid carid animal "};
constexpr UsualNames kTimeNames = {
    "time",
    " timestamp datetime basedatetime ts eventtime timeutc utctime timestamputc datetimeutc localtime epoch unixtime "
    "checkintime recordedat observedat seenat ",
    " date ", " day t createdat "};
constexpr UsualNames kSinceNames = {"since", " validfrom ", ""};
constexpr UsualNames kLocationNames = {"location",
                                       " locationid locationkey locid loc place placeid venue venueid site siteid "
                                       "station stationid camera cameraid sensor "
                                       "sensorid shop shopid store storeid cellid stopid poi poiid ",
                                       ""};
constexpr UsualNames kCatalogueKeyNames = {kLocationNames.own, kLocationNames.usual, " id key code ", " name "};
constexpr std::string_view kAngleQualifiers =
    " deg degrees dd decimal wgs84 rad radians e5 e6 e7 semicircles n s e w north south east west ";
constexpr UsualNames kLatNames = {"lat", " latitude latdeg locationlat gpslat decimallatitude stoplat ", "", "",
                                  kAngleQualifiers};
constexpr UsualNames kLonNames = {
    "lon", " longitude lng long londeg locationlong locationlon gpslon decimallongitude stoplon ", "", "",
    kAngleQualifiers};

constexpr std::array<std::pair<Role, UsualNames>, 4> kPairNames = {{
    {Role::kLat, {"from_lat", " fromlat fromlatitude startlat startlatitude originlat sourcelat lat1 ", ""}},
    {Role::kLon,
     {"from_lon", " fromlon fromlng fromlongitude startlon startlng startlongitude originlon sourcelon lon1 ", ""}},
    {Role::kToLat, {"to_lat", " tolat tolatitude endlat endlatitude destinationlat targetlat lat2 ", ""}},
    {Role::kToLon,
     {"to_lon", " tolon tolng tolongitude endlon endlng endlongitude destinationlon targetlon lon2 ", ""}},
}};

// A name such as `length` or `flow (veh/5min)` would leave the unit in doubt.
constexpr std::array<std::pair<Role, UsualNames>, 6> kSeriesNames = {{
    {Role::kLocation, {"from", " fromlocation fromid fromnode fromstation origin source ", ""}},
    {Role::kToLocation, {"to", " tolocation toid tonode tostation destination target ", ""}},
    {Role::kTravel, {"travel_s", " travels travelsec travelseconds traveltimes traveltimesec traveltimeseconds ", ""}},
    {Role::kFlow, {"flow_per_h", " flowperh flowperhour vehiclesperhour vehperh vph ", ""}},
    {Role::kLength, {"length_m", " lengthm lengthmetres lengthmeters distancem ", ""}},
    {Role::kSpeed, {"speed_kmh", " speedkmh speedkph kmh kph avgspeedkmh meanspeedkmh ", ""}},
}};

// The ends of an edge in a graph to partition.
constexpr UsualNames kFromVertexNames = {
    "from", " source src origin fromid fromnode fromnodeid sourceid node1 vertex1 id1 u ", ""};
constexpr UsualNames kToVertexNames = {
    "to", " target dst destination toid tonode tonodeid targetid node2 vertex2 id2 v ", ""};
constexpr UsualNames kVertexNames = {"vertex", " node nodeid vertexid object ", " id key "};

// These are speeds too. The first is in miles an hour, and the second must have its unit in brackets.
constexpr UsualNames kMphNames = {"speed_mph", " speedmph mph avgspeedmph meanspeedmph ", ""};
constexpr UsualNames kSpeedNames = {"speed", " avgspeed averagespeed meanspeed ", ""};
constexpr UsualNames kSensorNames = {kLocationNames.own, kLocationNames.usual, " detector detectorid id "};

// Lower case, without what is in brackets, and without the ASCII that is neither letter nor digit.
std::string Simplified(std::string_view name);

// What follows the first opening bracket, without the closing one. Empty if there is none.
std::string_view Bracketed(std::string_view name);

// In lower case, brackets included. latitudeE7 has two, and so has UTCTime.
std::vector<std::string> WordsOf(std::string_view name);

// Whether one of its words is in the list.
bool HasWord(std::string_view name, std::string_view list);

// Whether a column of this name would have a use: it is a usual name, or a flag gives it.
bool IsKnownName(std::string_view name, const LoadOptions& options);

// The name under which a column is kept: its own, less one prefix that a result may have given it.
std::string_view PropertyName(Contents contents, std::string_view column);

// Whether it is a column of edges headed location.NAME or object.NAME. That is how an export shows the properties of
// the edge's two ends, so `--keep all` leaves it out.
bool IsPropertyOfEnd(Contents contents, std::string_view column);

}  // namespace past::formats
