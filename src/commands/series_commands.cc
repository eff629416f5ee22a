// The commands that give a graph its traffic, and tell of it.
#include "api/traffic.h"
#include "base/text.h"
#include "commands/custom_commands.h"
#include "commands/load/reading_files.h"
#include "formats/quantity.h"
#include "formats/tables/series_reader.h"
#include "formats/times/time_zone.h"

namespace past::commands {
namespace {

Status Build(Session& session, const Arguments& arguments) {
  InvocationOf<api::BuildTraffic> build(session, arguments);
  PAST_RETURN_IF_ERROR(build.Begin());
  const Progress progress;
  PAST_ASSIGN_OR_RETURN(const BuiltTraffic built,
                        build.client().BuildTraffic(build.call(), build.request().rule, build.request().full));
  Note(fmt::format("derived {} intervals from {} hops in {:.2f}s", built.intervals, built.hops, progress.seconds()));
  if (built.summary.rows == 0)
    Note(
        "warning: no object went from one location to another within --max-gap and --max-speed, so there are no links");
  return build.PrintAll({&built, 1});
}

StatusOr<formats::IsKnownLocation> LocationsOf(const Invocation& loading) {
  const auto listed = std::make_shared<StringTable>();
  PAST_RETURN_IF_ERROR(loading.client().ListLocations(loading.call().graph, [&](const std::vector<LocationRow>& rows) {
    for (const LocationRow& row : rows) listed->Intern(row.key);
    return OkStatus();
  }));
  return [&loading, listed](std::string_view key) -> StatusOr<bool> {
    bool known = listed->Find(key).has_value();
    if (known) return true;
    const auto note = [&](const EdgeBatch& /*edges*/) {
      known = true;
      return OkStatus();
    };
    PAST_RETURN_IF_ERROR(loading.client().Visits(loading.call(), {.location = std::string(key), .limit = 1}, {note}));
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
  InvocationOf<api::LoadTraffic> loading(session, arguments);
  PAST_RETURN_IF_ERROR(loading.ReadFlags());
  const Micros interval = loading.request().interval;
  PAST_ASSIGN_OR_RETURN(const formats::LoadOptions options, LoadOptionsFrom(session, arguments));
  PAST_RETURN_IF_ERROR(CheckDaysAreUtc(interval, options.tz));
  PAST_RETURN_IF_ERROR(loading.Connect());
  PAST_ASSIGN_OR_RETURN(const formats::IsKnownLocation is_known, LocationsOf(loading));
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
                        loading.client().LoadTraffic(loading.call(), measurements, interval));
  const uint64_t good = measurements.rows.size();
  Note(fmt::format("read {} rows of traffic, accepted {}, rejected {}, in {:.2f}s", good + bad_rows.count(),
                   good - loaded.expired, bad_rows.count() + loaded.expired, progress.seconds()));
  if (bad_rows.count() > 0) Note(fmt::format("the rejected rows are in {}", Printable(arguments.Text("--rejects"))));
  if (loaded.expired > 0) Note(fmt::format("warning: {} rows are older than the graph's retention", loaded.expired));
  if (loaded.replaced) Note("note: they take the place of the traffic that had been built from the edges");
  return loading.PrintAll({&loaded.summary, 1});
}

Status FollowRoute(Session& session, const Arguments& arguments) {
  InvocationOf<api::TrafficRoute> route(session, arguments);
  PAST_RETURN_IF_ERROR(route.Begin());
  PAST_ASSIGN_OR_RETURN(const Journey journey, route.client().TrafficRoute(route.call(), route.request()));
  PAST_RETURN_IF_ERROR(route.PrintAll(journey.arrivals));
  if (!arguments.Has("--explain")) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const TrafficSummary series, route.client().GetTraffic(route.call().graph));
  const size_t links = route.request().locations.size() - 1;
  Note(fmt::format("read {} pages for {} links; the cost model expects {:.1f}", journey.pages_read, links,
                   series.ExpectedPages(links)));
  return OkStatus();
}

}  // namespace

std::vector<CustomCommand> SeriesCommands() {
  return {Custom<api::BuildTraffic>(Build), Custom<api::LoadTraffic>(LoadTraffic, ReadingFlags()),
          Custom<api::TrafficRoute>(FollowRoute)};
}

}  // namespace past::commands
