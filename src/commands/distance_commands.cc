// The commands that ask about roads alone.

#include "api/roads.h"
#include "base/text.h"
#include "base/thread.h"
#include "commands/custom_commands.h"
#include "commands/load/reading_files.h"
#include "formats/output/geojson_geometry.h"
#include "formats/quantity.h"
#include "formats/tables/position_reader.h"

namespace past::commands {
namespace {

formats::LoadObserver Noting() { return {.note = NotesOfThisThread()}; }

// From the file that the flag `plural` names, or from the values of the flag without its last letter.
StatusOr<formats::NamedPositions> PositionsFrom(const Arguments& arguments, std::string_view plural) {
  const std::string_view singular = plural.substr(0, plural.size() - 1);
  if (arguments.Has(plural) == arguments.Has(singular))
    return Invalid("give either {} for each position, or on the command line {} with a file",
                   Advice(fmt::format("{{{}}}", singular.substr(2))), plural);
  if (arguments.Has(plural)) return formats::ReadPositions(arguments.Text(plural), Noting());
  formats::NamedPositions all;
  for (const std::string& text : arguments.All(singular)) {
    const StatusOr<Position> position = formats::ParsePosition(text);
    if (!position.ok()) return arguments.Blame(position.status(), singular);
    all.positions.push_back(*position);
    all.names.push_back(std::to_string(all.positions.size()));
  }
  return all;
}

Status ReadWithin(const Arguments& arguments, bool by_time, std::optional<double>& metres,
                  std::optional<double>& seconds) {
  if (!by_time) return arguments.Read("--within", formats::ParseDistance, metres);
  std::optional<Micros> duration;
  PAST_RETURN_IF_ERROR(arguments.Read("--within", formats::ParseDuration, duration));
  if (duration) seconds = api::Seconds(*duration);
  return OkStatus();
}

// Prints distances between positions, and says at the end how many there were none for.
template <typename Op>
class LegTable : public InvocationOf<Op> {
 public:
  using InvocationOf<Op>::InvocationOf;

  Status Write(const api::RoadLegRow& row) {
    if (row.route == Route::kOffRoad) ++off_road_;
    return this->Print(row);
  }

  Status Finish(const Status& outcome) {
    PAST_RETURN_IF_ERROR(this->End(outcome));
    if (off_road_ > 0)
      Note(
          fmt::format("warning: {} rows have a position that is too far from any road, and so no distance", off_road_));
    return OkStatus();
  }

 private:
  uint64_t off_road_ = 0;
};

Status Distance(Session& session, const Arguments& arguments) {
  PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("--pairs")));
  LegTable<api::RoadDistances> legs(session, arguments);
  PAST_RETURN_IF_ERROR(legs.Begin());
  PAST_RETURN_IF_ERROR(legs.client().GetRoads(legs.call().graph).status());  // Also if there are no pairs.
  legs.OpenTable();
  const auto write = [&](const std::vector<RoadPair>& pairs, const auto& answers) -> Status {
    PAST_RETURN_IF_ERROR(answers.status());
    std::vector<Position> snapped;
    if (legs.request().snapped) {
      for (const RoadPair& pair : pairs) snapped.insert(snapped.end(), {pair.from, pair.to});
      PAST_ASSIGN_OR_RETURN(snapped, legs.client().RoadSnap(legs.call(), snapped));
    }
    for (size_t i = 0; i < pairs.size(); ++i) {
      const auto [route, cost] = (*answers)[i];
      api::RoadLegRow row{.ends = pairs[i], .route = route, .cost = cost};
      if (!snapped.empty()) row.snapped = {snapped[2 * i], snapped[(2 * i) + 1]};
      PAST_RETURN_IF_ERROR(legs.Write(row));
    }
    return legs.table().Flush();
  };
  const auto answer = [&](const std::vector<RoadPair>& pairs) {
    return legs.request().by_time ? write(pairs, legs.client().RoadTimes(legs.call(), pairs))
                                  : write(pairs, legs.client().RoadDistances(legs.call(), pairs, legs.request().exact));
  };
  // Each batch is answered while the next is read.
  BackgroundTask answering;
  Status status = formats::ReadPositionPairs(arguments.Text("--pairs"), Noting(), [&](std::vector<RoadPair> pairs) {
    PAST_RETURN_IF_ERROR(answering.Wait());
    answering.Start(std::bind_front(answer, std::move(pairs)));
    return OkStatus();
  });
  status.Update(answering.Wait());
  return legs.Finish(status);
}

// The same, for the positions of the sources and the targets.
template <typename Op>
class MatrixTable : public LegTable<Op> {
 public:
  using LegTable<Op>::LegTable;

  // After ReadFlags.
  Status ReadAndConnect(const Session& session, const Arguments& arguments) {
    std::vector<std::string> paths = arguments.All("--sources");
    std::ranges::copy(arguments.All("--targets"), std::back_inserter(paths));
    PAST_RETURN_IF_ERROR(CheckInputs(session, paths));
    PAST_ASSIGN_OR_RETURN(sources, PositionsFrom(arguments, "--sources"));
    PAST_ASSIGN_OR_RETURN(targets, PositionsFrom(arguments, "--targets"));
    this->OpenTable();
    PAST_RETURN_IF_ERROR(this->Connect());
    if (!this->request().snapped) return OkStatus();
    PAST_ASSIGN_OR_RETURN(snapped_sources_, this->client().RoadSnap(this->call(), sources.positions));
    PAST_ASSIGN_OR_RETURN(snapped_targets_, this->client().RoadSnap(this->call(), targets.positions));
    return OkStatus();
  }

  Status WriteCell(size_t source, size_t target, Route route, double cost) {
    if (source >= sources.names.size() || target >= targets.names.size())
      return Error(StatusCode::kInternal, "the server named a position that was not sent");
    api::RoadLegRow row{{sources.positions[source], targets.positions[target]},
                        route,
                        cost,
                        sources.names[source],
                        targets.names[target]};
    if (!snapped_sources_.empty()) row.snapped = {snapped_sources_[source], snapped_targets_[target]};
    return this->Write(row);
  }

  formats::NamedPositions sources;
  formats::NamedPositions targets;

 private:
  std::vector<Position> snapped_sources_;
  std::vector<Position> snapped_targets_;
};

Status Matrix(Session& session, const Arguments& arguments) {
  MatrixTable<api::RoadMatrix> matrix(session, arguments);
  PAST_RETURN_IF_ERROR(matrix.ReadFlags());
  PAST_RETURN_IF_ERROR(matrix.ReadAndConnect(session, arguments));
  const MatrixQuery query{matrix.sources.positions, matrix.targets.positions, matrix.request().exact};
  size_t cell = 0;
  const auto write = [&, width = query.targets.size()](const auto& legs) -> Status {
    for (const auto [route, cost] : legs) {
      PAST_RETURN_IF_ERROR(matrix.WriteCell(cell / width, cell % width, route, cost));
      ++cell;
    }
    return OkStatus();
  };
  return matrix.Finish(matrix.request().by_time ? matrix.client().RoadTimeMatrix(matrix.call(), query, write)
                                                : matrix.client().RoadMatrix(matrix.call(), query, write));
}

void WarnOffRoad(std::string_view what, const std::vector<uint32_t>& indices, const formats::NamedPositions& all) {
  if (indices.empty() || indices[0] >= all.names.size()) return;
  Note(fmt::format("warning: {} {} are too far from any road, and are left out; the first is {}, at {}", indices.size(),
                   what, Quoted(all.names[indices[0]]), formats::FormatPosition(all.positions[indices[0]])));
}

Status Nearest(Session& session, const Arguments& arguments) {
  MatrixTable<api::RoadNearest> nearest(session, arguments);
  PAST_RETURN_IF_ERROR(nearest.ReadFlags());
  NearestQuery query{.k = nearest.request().k, .by_time = nearest.request().by_time};
  PAST_RETURN_IF_ERROR(ReadWithin(arguments, query.by_time, query.within_m, query.within_s));
  PAST_RETURN_IF_ERROR(nearest.ReadAndConnect(session, arguments));
  query.sources = nearest.sources.positions;
  query.targets = nearest.targets.positions;
  const StatusOr<OffRoad> off_road =
      nearest.client().RoadNearest(nearest.call(), query, [&](const std::vector<NearTarget>& rows) -> Status {
        for (const NearTarget& row : rows)
          PAST_RETURN_IF_ERROR(
              nearest.WriteCell(row.source, row.target, Route::kRoad, query.by_time ? row.seconds : row.distance_m));
        return OkStatus();
      });
  PAST_RETURN_IF_ERROR(nearest.Finish(off_road.status()));
  WarnOffRoad("sources", off_road->sources, nearest.sources);
  WarnOffRoad("targets", off_road->targets, nearest.targets);
  return OkStatus();
}

Status Path(Session& session, const Arguments& arguments) {
  InvocationOf<api::RoadRoute> route(session, arguments);
  PAST_RETURN_IF_ERROR(route.Begin());
  PAST_ASSIGN_OR_RETURN(const RoadPath path,
                        route.client().RoadRoute(route.call(), route.request().ends, route.request().by_time));
  if (path.route == Route::kNone) Note("note: no road leads from the one to the other");
  if (path.route == Route::kOffRoad) Note("warning: a position is too far from any road");
  return route.PrintAll(path.points);
}

Status Snap(Session& session, const Arguments& arguments) {
  InvocationOf<api::RoadSnap> snap(session, arguments);
  PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("--positions")));
  PAST_ASSIGN_OR_RETURN(const formats::NamedPositions given, PositionsFrom(arguments, "--positions"));
  PAST_RETURN_IF_ERROR(snap.Begin());
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> snapped, snap.client().RoadSnap(snap.call(), given.positions));
  snap.OpenTable();
  for (size_t i = 0; i < snapped.size(); ++i)
    PAST_RETURN_IF_ERROR(snap.Print({given.positions[i], snapped[i], given.names[i]}));
  return snap.End();
}

// One feature with the whole area, or none if that is empty.
std::string AreaAsGeoJson(std::span<const AreaCorner> corners) {
  std::vector<formats::GeoJsonRings> polygons;
  for (size_t i = 0; i < corners.size(); ++i) {
    if (i == 0 || corners[i].polygon != corners[i - 1].polygon) polygons.emplace_back();
    if (polygons.back().empty() || corners[i].ring != corners[i - 1].ring) polygons.back().emplace_back();
    polygons.back().back().push_back(corners[i].position);
  }
  std::string text = R"({"type":"FeatureCollection","features":[)";
  if (!polygons.empty()) {
    text += R"({"type":"Feature","geometry":)";
    formats::AppendGeoJsonPolygons(text, polygons);
    text += R"(,"properties":{}})";
  }
  return text + "]}\n";
}

Status Reach(Session& session, const Arguments& arguments) {
  InvocationOf<api::RoadReach> reach(session, arguments);
  PAST_RETURN_IF_ERROR(reach.ReadFlags());
  auto& [query, by_time] = reach.request();
  PAST_RETURN_IF_ERROR(ReadWithin(arguments, by_time, query.within_m, query.within_s));
  PAST_RETURN_IF_ERROR(reach.Connect());
  PAST_ASSIGN_OR_RETURN(const std::vector<AreaCorner> corners, reach.client().RoadReach(reach.call(), query));
  if (corners.empty()) Note("warning: the start is too far from any road");
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  return style.format == formats::OutputFormat::kGeoJson ? session.out()(AreaAsGeoJson(corners))
                                                         : reach.PrintAll(corners);
}

}  // namespace

std::vector<CustomCommand> DistanceCommands() {
  return {Custom<api::RoadDistances>(Distance), Custom<api::RoadMatrix>(Matrix), Custom<api::RoadNearest>(Nearest),
          Custom<api::RoadRoute>(Path),         Custom<api::RoadSnap>(Snap),     Custom<api::RoadReach>(Reach)};
}

}  // namespace past::commands
