// The commands that ask about roads alone.
#include <future>

#include "base/text.h"
#include "cli/asking.h"
#include "cli/option_values.h"
#include "cli/reading_files.h"
#include "formats/quantity.h"
#include "formats/tables/position_reader.h"

namespace past::cli {
namespace {

formats::LoadObserver Noting() { return {.note = NotesOfThisThread()}; }

// Prints distances between positions, and says at the end how many there were none for.
class LegTable {
 public:
  LegTable(Asking& asking, bool named) : asking_(asking), named_(named) {}

  Status Begin() {
    std::vector<std::string> columns = {"from_lat", "from_lon", "to_lat", "to_lon", "distance_m", "route"};
    if (named_) columns.insert(columns.end(), {"source", "target"});
    return asking_.Columns(std::move(columns));
  }

  Status Write(RoadPair pair, RoadDistance leg, std::string_view source = {}, std::string_view target = {}) {
    if (leg.route == Route::kOffRoad) ++off_road_;
    const std::array<formats::Cell, 8> cells = {formats::DegreesCell{pair.from.lat},
                                                formats::DegreesCell{pair.from.lon},
                                                formats::DegreesCell{pair.to.lat},
                                                formats::DegreesCell{pair.to.lon},
                                                RoadCell(leg),
                                                NameOf(leg.route),
                                                source,
                                                target};
    return asking_.table().WriteRow(std::span(cells).first(named_ ? 8 : 6));
  }

  Status End(const Status& outcome) {
    PAST_RETURN_IF_ERROR(asking_.End(outcome));
    if (off_road_ > 0)
      Note(
          fmt::format("warning: {} rows have a position that is too far from any road, and so no distance", off_road_));
    return OkStatus();
  }

 private:
  Asking& asking_;
  const bool named_;
  uint64_t off_road_ = 0;
};

Status Distance(Session& session, const Arguments& arguments) {
  PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("--pairs")));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_RETURN_IF_ERROR(asking.client().GetRoads(asking.call().graph).status());  // Also if there are no pairs.
  LegTable table(asking, /*named=*/false);
  PAST_RETURN_IF_ERROR(table.Begin());
  const auto answer = [&](const std::vector<RoadPair>& pairs) -> Status {
    PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> legs,
                          asking.client().RoadDistances(asking.call(), pairs, arguments.Has("--exact")));
    for (size_t i = 0; i < pairs.size(); ++i) PAST_RETURN_IF_ERROR(table.Write(pairs[i], legs[i]));
    return asking.table().Flush();
  };
  // Each batch is answered while the next is read.
  std::future<Status> answering = std::async(std::launch::deferred, OkStatus);
  Status status = formats::ReadPositionPairs(arguments.Text("--pairs"), Noting(), [&](std::vector<RoadPair> pairs) {
    PAST_RETURN_IF_ERROR(answering.get());
    answering = std::async(std::launch::async, answer, std::move(pairs));
    return OkStatus();
  });
  if (answering.valid()) status.Update(answering.get());
  return table.End(status);
}

struct Ends {
  formats::NamedPositions sources;
  formats::NamedPositions targets;

  Status Write(LegTable& table, size_t source, size_t target, RoadDistance leg) const {
    if (source >= sources.names.size() || target >= targets.names.size())
      return Error(StatusCode::kInternal, "the server named a position that was not sent");
    return table.Write({sources.positions[source], targets.positions[target]}, leg, sources.names[source],
                       targets.names[target]);
  }
};

StatusOr<Ends> ReadEnds(const Session& session, const Arguments& arguments) {
  const std::array paths = {arguments.Text("--sources"), arguments.Text("--targets")};
  PAST_RETURN_IF_ERROR(CheckInputs(session, paths));
  Ends ends;
  PAST_ASSIGN_OR_RETURN(ends.sources, formats::ReadPositions(paths[0], Noting()));
  PAST_ASSIGN_OR_RETURN(ends.targets, formats::ReadPositions(paths[1], Noting()));
  return ends;
}

Status Matrix(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const Ends ends, ReadEnds(session, arguments));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  LegTable table(asking, /*named=*/true);
  PAST_RETURN_IF_ERROR(table.Begin());
  const MatrixQuery query{ends.sources.positions, ends.targets.positions, arguments.Has("--exact")};
  size_t cell = 0;
  const auto write = [&](RoadDistance leg) {
    const size_t index = cell++;
    return ends.Write(table, index / query.targets.size(), index % query.targets.size(), leg);
  };
  return table.End(asking.client().RoadMatrix(asking.call(), query, Asking::Each<RoadDistance>(write)));
}

void WarnOffRoad(std::string_view what, const std::vector<uint32_t>& indices, const formats::NamedPositions& all) {
  if (indices.empty() || indices[0] >= all.names.size()) return;
  Note(fmt::format("warning: {} {} are too far from any road, and are left out; the first is {}, at {}", indices.size(),
                   what, Quoted(all.names[indices[0]]), formats::FormatPosition(all.positions[indices[0]])));
}

Status Nearest(Session& session, const Arguments& arguments) {
  NearestQuery query;
  PAST_RETURN_IF_ERROR(arguments.Read("-k", ParseCount, query.k));
  PAST_RETURN_IF_ERROR(arguments.Read("--within", formats::ParseDistance, query.within_m));
  if (query.k == 0 && !query.within_m) return Invalid("give -k with a number above 0, or --within, or both");
  PAST_ASSIGN_OR_RETURN(const Ends ends, ReadEnds(session, arguments));
  query.sources = ends.sources.positions;
  query.targets = ends.targets.positions;
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  LegTable table(asking, /*named=*/true);
  PAST_RETURN_IF_ERROR(table.Begin());
  const auto write = [&](const NearTarget& row) {
    return ends.Write(table, row.source, row.target, {.metres = row.distance_m});
  };
  const StatusOr<OffRoad> off_road = asking.client().RoadNearest(asking.call(), query, Asking::Each<NearTarget>(write));
  PAST_RETURN_IF_ERROR(table.End(off_road.status()));
  WarnOffRoad("sources", off_road->sources, ends.sources);
  WarnOffRoad("targets", off_road->targets, ends.targets);
  return OkStatus();
}

Status Path(Session& session, const Arguments& arguments) {
  RoadPair ends;
  PAST_RETURN_IF_ERROR(arguments.Read("--start", formats::ParsePosition, ends.from));
  PAST_RETURN_IF_ERROR(arguments.Read("--end", formats::ParsePosition, ends.to));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_ASSIGN_OR_RETURN(const RoadPath path, asking.client().RoadRoute(asking.call(), ends));
  if (path.route == Route::kNone) Note("note: no road leads from the one to the other");
  if (path.route == Route::kOffRoad) Note("warning: a position is too far from any road");
  PAST_RETURN_IF_ERROR(asking.Columns({"lat", "lon", "distance_m"}));
  for (const auto& [position, distance_m] : path.points) {
    PAST_RETURN_IF_ERROR(asking.table().WriteRow(
        {formats::DegreesCell{position.lat}, formats::DegreesCell{position.lon}, formats::RoundedCell{distance_m, 3}}));
  }
  return asking.End(OkStatus());
}

Status Lines(Session& session, const Arguments& arguments) {
  GeoBox box;
  uint32_t limit = 0;
  PAST_RETURN_IF_ERROR(arguments.Read("--box", ParseBox, box));
  PAST_RETURN_IF_ERROR(arguments.Read("--limit", ParseSmallCount, limit));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadPair> lines, asking.client().RoadLines(asking.call(), box, limit));
  PAST_RETURN_IF_ERROR(asking.Columns({"from_lat", "from_lon", "to_lat", "to_lon"}));
  for (const auto& [from, to] : lines) {
    PAST_RETURN_IF_ERROR(asking.table().WriteRow({formats::DegreesCell{from.lat}, formats::DegreesCell{from.lon},
                                                  formats::DegreesCell{to.lat}, formats::DegreesCell{to.lon}}));
  }
  return asking.End(OkStatus());
}

}  // namespace

Commands DistanceCommands() {
  constexpr auto kRequired = Flag::Count::kRequired;
  const Flags common = ResultFlags() + TargetFlags();
  const Flags exact = {{"--exact", "", "Search the roads, instead of asking the oracle"}};
  const Flags pairs = {{"--pairs", "FILE", "With from_lat,from_lon,to_lat,to_lon; - is standard input", kRequired}};
  const Flags ends = {{"--sources", "FILE", "With lat,lon, and optionally location", kRequired},
                      {"--targets", "FILE", "The same", kRequired}};
  const Flags nearest = {{"-k", "N", "So many targets for each source"},
                         {"--within", "DISTANCE", "Only the targets within this distance"},
                         {"--exact", "", "It always is"}};
  const Flags route = {{"--start", "LAT,LON", "Where it begins", kRequired},
                       {"--end", "LAT,LON", "Where it ends", kRequired}};
  const Flags lines = {{"--box", "SOUTH,WEST,NORTH,EAST", "Only the roads there"},
                       {"--limit", "N", "Simplify them to so many lines, up to 100000 (the default)"}};
  return {{"roads distance", "How far it is by road, for each of some pairs",
           "past roads distance --pairs trips.csv --data store", pairs + exact + common, Distance},
          {"roads matrix", "How far it is from every source to every target",
           "past roads matrix --sources depots.csv --targets shops.csv --data store", ends + exact + common, Matrix},
          {"roads nearest", "The targets that are nearest by road",
           "past roads nearest --sources homes.csv --targets shops.csv -k 3 --data store", ends + nearest + common,
           Nearest},
          {"roads route", "The shortest way, vertex by vertex",
           "past roads route --start 43.731,7.42 --end 43.746,7.433 --data store", route + common, Path},
          {"roads lines", "The roads as lines, to draw", "past roads lines --format geojson --data store",
           lines + common, Lines}};
}

}  // namespace past::cli
