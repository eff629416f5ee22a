// Gathers the contents of a report, from the queries that a user would ask one by one.
#include "query/report/report.h"

#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include "base/text.h"
#include "formats/quantity.h"
#include "query/planner.h"
#include "query/report/contents.h"
#include "query/validation.h"

namespace past::query {
namespace {

constexpr size_t kMostTableRows = 200;
constexpr size_t kMostCompanions = 20;
constexpr size_t kMostPathPoints = 4000;
constexpr size_t kTimelineBars = 180;
constexpr size_t kMostValueBytes = 2048;

template <typename Row>
Sink<std::vector<Row>> Into(Excerpt<Row>& excerpt, size_t most) {
  return [&excerpt, most](std::vector<Row> rows) {
    for (Row& row : rows) {
      excerpt.has_more = excerpt.rows.size() == most;
      if (!excerpt.has_more) excerpt.rows.push_back(std::move(row));
    }
    return OkStatus();
  };
}

void ShortenTexts(Properties& properties) {
  for (auto& [name, value] : properties) {
    auto* text = std::get_if<std::string>(&value);
    if (!text || text->size() <= kMostValueBytes) continue;
    size_t end = kMostValueBytes;
    while (end > 0 && ((*text)[end] & 0xC0) == 0x80) --end;
    *text = text->substr(0, end) + "… (cut)";
  }
}

std::string ShellWord(const std::string& word) {
  const auto is_plain = [](char c) {
    return std::isalnum(static_cast<uint8_t>(c)) != 0 || std::string_view("-_./:+,").find(c) != std::string_view::npos;
  };
  return !word.empty() && std::ranges::all_of(word, is_plain)
             ? word
             : "'" + absl::StrReplaceAll(word, {{"'", R"('\'')"}}) + "'";
}

std::string CommandOf(const api::Report::Request& query, const api::Scope& scope, const Planner& planner) {
  const bool looks_like_flag = query.object.starts_with('-');
  std::string command = "past report" + (looks_like_flag ? "" : " " + ShellWord(query.object));
  const auto add = [&](std::string_view flag, const std::string& value) {
    command += fmt::format(" --{}={}", flag, ShellWord(value));
  };
  add("graph", planner.settings().name);
  if (query.range.begin > kFirstTime) add("from", FormatTime(query.range.begin));
  if (query.range.end < kEndOfTime) add("to", FormatTime(query.range.end));
  if (!planner.context().zone_name().empty()) add("tz", planner.context().zone_name());
  for (const std::string& condition : scope.where) add("where", condition);
  for (const std::string& group : scope.groups) add("group", group);
  add("radius", formats::FormatDistance(query.stop.radius_m));
  add("min-stay", formats::FormatDuration(query.stop.min_stay));
  add("within-time", formats::FormatDuration(query.within.time));
  add("within-distance", formats::FormatDistance(query.within.distance_m));
  add("speed", formats::FormatSpeed(query.rule.speed_mps));
  add("min-distance", formats::FormatDistance(query.rule.min_distance_m));
  add("tolerance", formats::FormatDuration(query.rule.tolerance));
  for (const std::string& location : query.ignore_locations) add("ignore-location", location);
  for (const std::string& name : query.properties) add("with", name);
  return looks_like_flag ? command + " -- " + ShellWord(query.object) : command;
}

StatusOr<TimeRange> SpanOfTrace(Planner& planner, const std::string& object, TimeRange range) {
  std::vector<Micros> ends;
  for (const bool newest_first : {false, true}) {
    PAST_RETURN_IF_ERROR(planner.Trace({.object = object, .range = range, .newest_first = newest_first, .limit = 1},
                                       {[&](const EdgeBatch& edges) {
                                         ends.push_back(edges.times[0]);
                                         return OkStatus();
                                       }}));
  }
  if (ends.size() == 2 && ends[0] <= ends[1]) return TimeRange{.begin = ends[0], .end = ends[1] + 1};
  return Error(StatusCode::kNotFound,
               "{} has no edge here to report on; check the key with `past objects --like`, or widen the options",
               Quoted(object));
}

Status ReadTrace(Planner& planner, ReportContents& contents) {
  const TimeRange span = contents.span;
  const Micros bar = ((span.end - span.begin - 1) / static_cast<Micros>(kTimelineBars)) + 1;
  contents.histogram.resize(kTimelineBars);
  std::vector<Sighting>& path = contents.path;
  std::optional<Sighting> last;
  const auto add = [&](const EdgeBatch& edges) {
    for (size_t row = 0; row < edges.size(); ++row, ++contents.edges) {
      ++contents.histogram[static_cast<size_t>((edges.times[row] - span.begin) / bar)];
      if (contents.edges < kMostTableRows) contents.sightings.rows.push_back(SightingAt(edges, row));
      if (contents.edges % contents.stride != 0) continue;
      if (path.size() == kMostPathPoints) {
        for (size_t i = 1; 2 * i < path.size(); ++i) path[i] = std::move(path[2 * i]);
        path.resize(path.size() / 2);
        contents.stride *= 2;
      }
      path.push_back(SightingAt(edges, row));
    }
    if (!edges.empty()) last = SightingAt(edges, edges.size() - 1);
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(planner.Trace({.object = contents.object, .range = span}, {add}));
  if (!last) return Error(StatusCode::kUnavailable, "the object's edges were removed while the query ran; ask again");
  if (path.back() != *last) path.push_back(*last);
  contents.sightings.has_more = contents.edges > kMostTableRows;
  return OkStatus();
}

}  // namespace

StatusOr<std::string> MakeReport(Planner& planner, const api::Report::Request& query, const api::Scope& scope,
                                 Micros now) {
  ReportContents contents{
      .made = FloorDiv(now, kSecond) * kSecond, .zone = planner.context().zone(), .within = query.within};
  PAST_ASSIGN_OR_RETURN(contents.object, ValidKey(query.object, "object"));
  const std::string& object = contents.object;
  PAST_ASSIGN_OR_RETURN(contents.span, SpanOfTrace(planner, object, query.range));
  PAST_RETURN_IF_ERROR(ReadTrace(planner, contents));
  PAST_ASSIGN_OR_RETURN(const std::vector<Properties> own,
                        planner.shard().Run(ObjectsRequest{{object}}, planner.context()));
  if (!own.empty()) ShortenTexts(contents.properties = own[0]);
  PAST_RETURN_IF_ERROR(
      FindStops(planner, {object, query.range, query.stop, kMostTableRows + 1}, Into(contents.stops, kMostTableRows)));
  const SimilarQuery similar{
      .object = object, .range = query.range, .within = query.within, .limit = kMostCompanions + 1, .rank = true};
  PAST_RETURN_IF_ERROR(planner.Similar(similar, Into(contents.companions, kMostCompanions)));
  if (!contents.companions.rows.empty()) {
    const MeetingsQuery meetings{.object = object,
                                 .other = contents.companions.rows[0].object,
                                 .range = query.range,
                                 .within = query.within,
                                 .limit = kMostTableRows + 1};
    PAST_RETURN_IF_ERROR(planner.Meetings(meetings, Into(contents.meetings, kMostTableRows)));
  }

  // Last, since the ignored locations narrow the planner.
  EvidenceQuery evidence{.object = object,
                         .range = query.range,
                         .rule = query.rule,
                         .ignore_locations = query.ignore_locations,
                         .limit = kMostTableRows + 1,
                         .with = {.names = query.properties}};
  evidence.with.all = std::erase(evidence.with.names, "all") > 0 || query.properties.empty();
  std::erase(evidence.with.names, "none");
  PAST_RETURN_IF_ERROR(planner.Evidence(evidence, Into(contents.evidence, kMostTableRows)));
  for (ImpossiblePair& pair : contents.evidence.rows) ShortenTexts(pair.properties);
  contents.command = CommandOf(query, scope, planner);
  return ReportPage(contents);
}

}  // namespace past::query
