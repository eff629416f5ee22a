// The commands that ask about roads alone.

#include "api/roads.h"
#include "base/text.h"
#include "base/thread.h"
#include "commands/custom_commands.h"
#include "commands/load/reading_files.h"
#include "formats/quantity.h"
#include "formats/tables/position_reader.h"

namespace past::commands {
namespace {

formats::LoadObserver Noting() { return {.note = NotesOfThisThread()}; }

// Prints distances between positions, and says at the end how many there were none for.
template <typename Op>
class LegTable : public InvocationOf<Op> {
 public:
  using InvocationOf<Op>::InvocationOf;

  Status Write(const api::RoadLegRow& row) {
    if (row.leg.route == Route::kOffRoad) ++off_road_;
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
  const auto answer = [&](const std::vector<RoadPair>& pairs) -> Status {
    PAST_ASSIGN_OR_RETURN(const auto distances, legs.client().RoadDistances(legs.call(), pairs, legs.request().exact));
    for (size_t i = 0; i < pairs.size(); ++i) PAST_RETURN_IF_ERROR(legs.Write({pairs[i], distances[i]}));
    return legs.table().Flush();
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

// The same, for the positions in --sources and --targets.
template <typename Op>
class MatrixTable : public LegTable<Op> {
 public:
  MatrixTable(Session& session, const Arguments& arguments)
      : LegTable<Op>(session, arguments),
        session_(session),
        paths_{arguments.Text("--sources"), arguments.Text("--targets")} {}

  Status ReadAndConnect() {
    PAST_RETURN_IF_ERROR(this->ReadFlags());
    PAST_RETURN_IF_ERROR(CheckInputs(session_, paths_));
    PAST_ASSIGN_OR_RETURN(sources, formats::ReadPositions(paths_[0], Noting()));
    PAST_ASSIGN_OR_RETURN(targets, formats::ReadPositions(paths_[1], Noting()));
    this->request().sources = sources.positions;
    this->request().targets = targets.positions;
    this->OpenTable();
    return this->Connect();
  }

  Status WriteCell(size_t source, size_t target, RoadDistance leg) {
    if (source >= sources.names.size() || target >= targets.names.size())
      return Error(StatusCode::kInternal, "the server named a position that was not sent");
    return this->Write(
        {{sources.positions[source], targets.positions[target]}, leg, sources.names[source], targets.names[target]});
  }

  formats::NamedPositions sources;
  formats::NamedPositions targets;

 private:
  const Session& session_;
  std::array<std::string, 2> paths_;
};

Status Matrix(Session& session, const Arguments& arguments) {
  MatrixTable<api::RoadMatrix> matrix(session, arguments);
  PAST_RETURN_IF_ERROR(matrix.ReadAndConnect());
  const size_t width = matrix.targets.positions.size();
  size_t cell = 0;
  return matrix.Finish(
      matrix.client().RoadMatrix(matrix.call(), matrix.request(), [&](const std::vector<RoadDistance>& legs) -> Status {
        for (const RoadDistance leg : legs) {
          PAST_RETURN_IF_ERROR(matrix.WriteCell(cell / width, cell % width, leg));
          ++cell;
        }
        return OkStatus();
      }));
}

void WarnOffRoad(std::string_view what, const std::vector<uint32_t>& indices, const formats::NamedPositions& all) {
  if (indices.empty() || indices[0] >= all.names.size()) return;
  Note(fmt::format("warning: {} {} are too far from any road, and are left out; the first is {}, at {}", indices.size(),
                   what, Quoted(all.names[indices[0]]), formats::FormatPosition(all.positions[indices[0]])));
}

Status Nearest(Session& session, const Arguments& arguments) {
  MatrixTable<api::RoadNearest> nearest(session, arguments);
  PAST_RETURN_IF_ERROR(nearest.ReadAndConnect());
  const StatusOr<OffRoad> off_road = nearest.client().RoadNearest(
      nearest.call(), nearest.request(), [&](const std::vector<NearTarget>& rows) -> Status {
        for (const NearTarget& row : rows)
          PAST_RETURN_IF_ERROR(nearest.WriteCell(row.source, row.target, {.metres = row.distance_m}));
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
  PAST_ASSIGN_OR_RETURN(const RoadPath path, route.client().RoadRoute(route.call(), route.request()));
  if (path.route == Route::kNone) Note("note: no road leads from the one to the other");
  if (path.route == Route::kOffRoad) Note("warning: a position is too far from any road");
  return route.PrintAll(path.points);
}

}  // namespace

std::vector<CustomCommand> DistanceCommands() {
  return {Custom<api::RoadDistances>(Distance), Custom<api::RoadMatrix>(Matrix), Custom<api::RoadNearest>(Nearest),
          Custom<api::RoadRoute>(Path)};
}

}  // namespace past::commands
