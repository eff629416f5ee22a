// The commands that give a graph its traffic, and tell of it.
#include "base/text.h"
#include "cli/asking.h"
#include "cli/reading_files.h"
#include "formats/quantity.h"
#include "formats/tables/series_reader.h"
#include "formats/times/time_zone.h"

namespace past::cli {
namespace {

Status Show(Asking& asking, const TrafficSummary& series) {
  PAST_RETURN_IF_ERROR(asking.Columns({"source", "interval_s", "max_gap_s", "max_speed_kmh", "locations", "links",
                                       "rows", "first_time", "last_time", "pages", "lagrangian_ratio", "bytes"}));
  const auto seconds = [](Micros duration) { return formats::RoundedCell{static_cast<double>(duration) / kSecond, 6}; };
  const auto only_if = [](bool condition, formats::Cell cell) { return condition ? cell : formats::Cell(); };
  return asking.End(asking.table().WriteRow(
      {std::string_view(series.measured ? "measured" : "derived"), seconds(series.rule.interval),
       only_if(!series.measured, seconds(series.rule.max_gap)),
       only_if(!series.measured, formats::RoundedCell{series.rule.max_speed_mps * 3.6, 6}), series.locations,
       series.links, series.rows, only_if(series.rows > 0, formats::TimeCell{series.first}),
       only_if(series.rows > 0, formats::TimeCell{series.last}), series.pages,
       only_if(series.rows > 0, formats::RoundedCell{series.lagrangian_ratio, 4}), series.bytes}));
}

Status Build(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const HopRule rule, HopRuleFrom(arguments));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  const Progress progress;
  PAST_ASSIGN_OR_RETURN(const BuiltTraffic built,
                        asking.client().BuildTraffic(asking.call(), rule, arguments.Has("--full")));
  Note(fmt::format("derived {} intervals from {} hops in {:.2f}s", built.intervals, built.hops, progress.seconds()));
  if (built.summary.rows == 0)
    Note(
        "warning: no object went from one location to another within --max-gap and --max-speed, so there are no links");
  return Show(asking, built.summary);
}

StatusOr<formats::IsKnownLocation> LocationsOf(const Asking& asking) {
  const auto listed = std::make_shared<StringTable>();
  PAST_RETURN_IF_ERROR(asking.client().ListLocations(asking.call().graph, [&](const std::vector<LocationRow>& rows) {
    for (const LocationRow& row : rows) listed->Intern(row.key);
    return OkStatus();
  }));
  return [&asking, listed](std::string_view key) -> StatusOr<bool> {
    bool known = listed->Find(key).has_value();
    if (known) return true;
    const auto note = [&](const EdgeBatch& /*edges*/) {
      known = true;
      return OkStatus();
    };
    PAST_RETURN_IF_ERROR(asking.client().Visits(asking.call(), {.location = std::string(key), .limit = 1}, {note}));
    return known;
  };
}

// A series' intervals are all equally long, which local days are not. A row for one would land on another date.
Status CheckDaysAreUtc(Micros interval, const std::string& tz) {
  if (interval % kDay != 0 || tz.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const absl::TimeZone zone, formats::ParseTimeZone(tz));
  if (zone == absl::UTCTimeZone()) return OkStatus();
  return Invalid("a series' days begin at midnight in UTC, not in {}; leave out --tz, or give an --interval of hours",
                 Printable(tz));
}

Status LoadTraffic(Session& session, const Arguments& arguments) {
  const std::vector<std::string>& paths = arguments.All("FILE");
  PAST_RETURN_IF_ERROR(CheckInputs(session, paths));
  PAST_ASSIGN_OR_RETURN(const HopRule rule, HopRuleFrom(arguments));
  PAST_ASSIGN_OR_RETURN(const formats::LoadOptions options, LoadOptionsFrom(session, arguments));
  PAST_RETURN_IF_ERROR(CheckDaysAreUtc(rule.interval, options.tz));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_ASSIGN_OR_RETURN(const formats::IsKnownLocation is_known, LocationsOf(asking));
  formats::BadRows bad_rows;
  if (arguments.Has("--rejects"))
    PAST_RETURN_IF_ERROR(bad_rows.WriteTo(arguments.Text("--rejects"), paths, options.raw));

  const Progress progress;
  Measurements measurements;
  Status read;
  for (size_t i = 0; i < paths.size() && read.ok() && !bad_rows.stopped(); ++i)
    read = formats::ReadSeries(paths[i], options, {.note = NotesOfThisThread()}, bad_rows, is_known, measurements)
               .status();
  PAST_RETURN_IF_ERROR(bad_rows.Finish());
  PAST_RETURN_IF_ERROR(read);
  PAST_ASSIGN_OR_RETURN(const LoadedTraffic loaded,
                        asking.client().LoadTraffic(asking.call(), measurements, rule.interval));
  const uint64_t good = measurements.rows.size();
  Note(fmt::format("read {} rows of traffic, accepted {}, rejected {}, in {:.2f}s", good + bad_rows.count(),
                   good - loaded.expired, bad_rows.count() + loaded.expired, progress.seconds()));
  if (bad_rows.count() > 0) Note(fmt::format("the rejected rows are in {}", Printable(arguments.Text("--rejects"))));
  if (loaded.expired > 0) Note(fmt::format("warning: {} rows are older than the graph's retention", loaded.expired));
  if (loaded.replaced) Note("note: they take the place of the traffic that had been built from the edges");
  return Show(asking, loaded.summary);
}

Status TrafficInfo(Session& session, const Arguments& arguments) {
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_ASSIGN_OR_RETURN(const TrafficSummary series, asking.client().GetTraffic(asking.call().graph));
  return Show(asking, series);
}

Status DropTraffic(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return client->DropTraffic(session.Graph(arguments));
}

}  // namespace

Commands SeriesCommands() {
  const Flags common = ResultFlags() + TargetFlags();
  const Flags build = {{"--full", "", "Derive every interval, and not only those that have changed"}};
  const Flags load = {
      {"FILE", "", "With from,to,time,travel_s, and optionally flow_per_h,length_m; - is standard input",
       Flag::Count::kOneOrMore},
      HopRuleFlags().front()};
  return {{"traffic build", "Derive links and their traffic from the edges, or bring them up to date",
           "past traffic build --interval 15m --data store", HopRuleFlags() + build + common, Build},
          {"traffic load", "Store measured travel times", "past traffic load speeds.csv --data store",
           load + ReadingFlags() + common, LoadTraffic},
          {"traffic info", "Describe the graph's traffic", "past traffic info --data store", ZoneFlags() + common,
           TrafficInfo},
          {"traffic drop", "Remove the graph's traffic", "past traffic drop --data store", TargetFlags(), DropTraffic}};
}

}  // namespace past::cli
