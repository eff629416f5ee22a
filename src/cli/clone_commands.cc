#include "cli/asking.h"

namespace past::cli {
namespace {

std::vector<std::string> PairColumns(const CloneRule& rule, std::initializer_list<std::string> more = {}) {
  std::vector<std::string> columns = {"object",  "from_time", "from_location", "to_time", "to_location", "distance_m",
                                      "seconds", "from_lat",  "from_lon",      "to_lat",  "to_lon"};
  columns.insert(columns.end(), more);
  if (rule.by_road) columns.insert(columns.end(), {"road_m", "route"});
  return columns;
}

// Of a Clone or an ImpossiblePair.
std::vector<formats::Cell> PairCells(std::string_view object, const auto& pair,
                                     std::initializer_list<formats::Cell> more = {}) {
  const Sighting& from = pair.from;
  const Sighting& to = pair.to;
  std::vector<formats::Cell> cells = {object,
                                      formats::TimeCell{from.time},
                                      from.location,
                                      formats::TimeCell{to.time},
                                      to.location,
                                      formats::RoundedCell{pair.distance_m(), 3},
                                      formats::RoundedCell{static_cast<double>(to.time - from.time) / kSecond, 6},
                                      formats::DegreesCell{from.position.lat},
                                      formats::DegreesCell{from.position.lon},
                                      formats::DegreesCell{to.position.lat},
                                      formats::DegreesCell{to.position.lon}};
  cells.insert(cells.end(), more);
  if (pair.road) cells.insert(cells.end(), {RoadCell(*pair.road), NameOf(pair.road->route)});
  return cells;
}

formats::Cell YesOrNo(bool yes) { return uint64_t{yes ? 1U : 0U}; }

Status Evidence(Session& session, const Arguments& arguments) {
  EvidenceQuery query{.object = arguments.Text("--evidence")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(
      asking.Refuse({"--by-location", "--ignore-object", "--min-pairs", "--rank", "--with"}, "with --evidence"));
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns(PairColumns(query.rule, {"independent"})));
  const auto write = [&](const ImpossiblePair& row) {
    return asking.table().WriteRow(PairCells(query.object, row, {YesOrNo(row.independent)}));
  };
  return asking.End(asking.client().Evidence(asking.call(), query, Asking::Each<ImpossiblePair>(write)));
}

Status Blame(Session& session, const Arguments& arguments) {
  BlameQuery query;
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Refuse({"--min-pairs", "--rank", "--with"}, "with --by-location"));
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"location", "clones", "blamed", "edges", "ratio", "suspicious", "lat", "lon"}));
  const auto write = [&](const BlamedLocation& row) {
    return asking.table().WriteRow({row.location, row.clones, row.blamed, row.edges, formats::RoundedCell{row.ratio, 1},
                                    YesOrNo(row.suspicious), formats::DegreesCell{row.position.lat},
                                    formats::DegreesCell{row.position.lon}});
  };
  return asking.End(asking.client().Blame(asking.call(), query, Asking::Each<BlamedLocation>(write)));
}

Status Clones(Session& session, const Arguments& arguments) {
  if (arguments.Has("--evidence")) return Evidence(session, arguments);
  if (arguments.Has("--by-location")) return Blame(session, arguments);
  ClonesQuery query{.rank = arguments.Has("--rank")};
  const bool counted = query.rank || arguments.Has("--min-pairs");
  PAST_RETURN_IF_ERROR(arguments.Read("--min-pairs", ParseCount, query.min_pairs));
  if (counted) query.min_pairs = std::max<uint64_t>(1, query.min_pairs);
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  if (counted) PAST_RETURN_IF_ERROR(asking.UseLocalDays());
  PAST_RETURN_IF_ERROR(asking.Columns(counted ? PairColumns(query.rule, {"pairs", "days"}) : PairColumns(query.rule),
                                      /*about_objects=*/true));
  const auto write = [&](const Clone& row, const Properties& properties) {
    return asking.table().WriteRow(
        counted ? PairCells(row.object, row, {row.pairs, row.days}) : PairCells(row.object, row), properties);
  };
  return asking.End(asking.client().Clones(asking.call(), query, asking.Rows<Clone>(write)));
}

}  // namespace

Commands CloneCommands() {
  const Flags own = {
      {"--min-pairs", "N", "Only objects with so many impossible pairs that share no edge"},
      {"--rank", "", "Sort by the number of such pairs, most first"},
      {"--evidence", "OBJECT", "List every impossible pair of this object instead"},
      {"--by-location", "", "List the locations that take part in clones instead, to find a wrong clock or position"},
      {"--limit", "N", "Only the first N rows; 0 is all (default: 0, or with --by-location 100)"},
      {"--with", "NAME,...", "Add these properties of the objects as columns, or `all`"},
      {"--plan", "PLAN", "auto, key or space; it never changes the answer (default: auto)"}};
  return {{"clones", "Who is in two places at once", "past clones --tolerance 30s --min-pairs 3 --rank --data store",
           RuleFlags() + DistanceFlags() + own + QueryFlags(), Clones}};
}

}  // namespace past::cli
