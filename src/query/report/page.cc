// The HTML of a report. Every piece of users' text goes through HtmlText.
#include <fmt/format.h>

#include "base/text.h"
#include "formats/output/cell.h"
#include "formats/quantity.h"
#include "formats/times/time_zone.h"
#include "query/clones/pair_lists.h"
#include "query/report/contents.h"

namespace past::query {
namespace {

constexpr std::string_view kPageHead = R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #0f172a; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3 { line-height: 1.2; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #cbd5e1; }
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .25rem .6rem .25rem 0; border-bottom: 1px solid #e2e8f0; }
td { white-space: pre-line; overflow-wrap: break-word; max-width: 22rem; unicode-bidi: isolate; }
svg { width: 100%; background: #f8fafc; border: 1px solid #cbd5e1; font-size: 12px; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f1f5f9; padding: .7rem; }
.note { color: #475569; font-size: 13px; }
</style>
)";

using TableCells = std::vector<std::string>;  // Each is HTML.

std::string TableRow(std::string_view tag, const TableCells& cells) {
  return fmt::format("<tr><{0}>{1}</{0}></tr>\n", tag, fmt::join(cells, fmt::format("</{0}><{0}>", tag)));
}

// `command` is the one that lists all rows.
template <typename Row, typename CellsOf>
std::string ExcerptTable(const Excerpt<Row>& excerpt, std::string_view command, const TableCells& header,
                         CellsOf cells_of) {
  if (excerpt.rows.empty()) return "<p>None.</p>\n";
  std::string html = "<table>\n" + TableRow("th", header);
  for (const Row& row : excerpt.rows) html += TableRow("td", cells_of(row));
  html += "</table>\n";
  if (excerpt.has_more)
    html += fmt::format("<p class=\"note\">These are the first {}. <code>past {}</code> lists the rest.</p>\n",
                        excerpt.rows.size(), command);
  return html;
}

// One line for each property whose name has the prefix.
std::string PropertyLines(const Properties& properties, std::string_view prefix) {
  std::string html;
  for (const auto& [name, value] : properties) {
    if (!name.starts_with(prefix)) continue;
    std::string text;
    formats::AppendPlain(text, formats::PropertyCell{&value});
    html += fmt::format("\n{}: {}", HtmlText(std::string_view(name).substr(prefix.size())), HtmlText(text));
  }
  return html;
}

std::string ClockDuration(Micros duration) {
  const Micros seconds = duration / kSecond;
  return duration < kMinute ? formats::FormatDuration(duration)
                            : fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

std::string EvidenceTable(const ReportContents& contents) {
  return ExcerptTable(
      contents.evidence, "clones --evidence", {"Seen", "Seen again", "Distance", "Time", "Speed", "Independent"},
      [&](const ImpossiblePair& pair) -> TableCells {
        const auto end = [&](const Sighting& sighting, std::string_view prefix) {
          return fmt::format("{}\n<b>{}</b>{}", ReportTime(sighting.time, contents.zone), HtmlText(sighting.location),
                             PropertyLines(pair.properties, prefix));
        };
        const Micros gap = pair.to.time - pair.from.time;
        return {end(pair.from, kEvidencePrefixes[0]),
                end(pair.to, kEvidencePrefixes[1]),
                fmt::format("{:.2f} km", pair.distance_m() / 1000),
                ClockDuration(gap),
                gap == 0 ? "at once" : fmt::format("{:.0f} km/h", pair.distance_m() / api::Seconds(gap) * 3.6),
                std::string(api::YesOrNo(pair.independent))};
      });
}

std::string MeetingsTable(const ReportContents& contents) {
  const std::string other = HtmlText(contents.companions.rows[0].object);
  const auto cell = [&](const Sighting& sighting) {
    return fmt::format("{} at {}", ReportTime(sighting.time, contents.zone), HtmlText(sighting.location));
  };
  return fmt::format("<h3>Meetings with {}</h3>\n", other) +
         ExcerptTable(contents.meetings, "similarity --pairs", {HtmlText(contents.object), other, "Apart", "Distance"},
                      [&](const Meeting& row) -> TableCells {
                        return {cell(row.own), cell(row.other), ClockDuration(std::abs(row.other.time - row.own.time)),
                                fmt::format("{:.0f} m", row.distance_m())};
                      });
}

// What a reader needs to know first.
std::string FindingsList(const ReportContents& contents) {
  const auto count = [](const auto& excerpt) {
    return fmt::format("{}{}", excerpt.has_more ? "more than " : "", excerpt.rows.size());
  };
  std::string companion = "none";
  if (!contents.companions.rows.empty()) {
    const Companion& best = contents.companions.rows[0];
    companion = fmt::format("<b>{}</b>, with a score of {:.3f} out of 1 (meetings: {}, places: {}, days: {})",
                            HtmlText(best.object), best.score.value_or(0), best.similarity, best.places, best.days);
  }
  return fmt::format(
      "<ul>\n<li>Sightings: {}, from {} to {}.\n<li>Stops: {}.\n<li>Closest companion: {}.\n"
      "<li>Pairs of sightings that point to a clone: {}.\n</ul>\n",
      contents.edges, ReportTime(contents.span.begin, contents.zone), ReportTime(contents.span.end - 1, contents.zone),
      count(contents.stops), companion, count(contents.evidence));
}

}  // namespace

std::string HtmlText(std::string_view text) {
  std::string html;
  for (const char c : Printable(text)) {
    const bool is_markup = c == '&' || c == '<' || c == '>' || c == '"' || c == '\'';
    html += is_markup ? fmt::format("&#{};", int{c}) : std::string(1, c);
  }
  return html;
}

std::string ReportTime(Micros time, absl::TimeZone zone) {
  if (zone == absl::UTCTimeZone()) return FormatTime(time);
  std::string text;
  formats::AppendLocalTime(text, time, zone);
  return text;
}

std::string ReportPage(const ReportContents& contents) {
  const auto time = [&](Micros when) { return ReportTime(when, contents.zone); };
  std::string html(kPageHead);
  html += fmt::format("<title>Report on {0}</title>\n<h1>Report on {0}</h1>\n", HtmlText(contents.object));
  html += FindingsList(contents);
  if (!contents.properties.empty()) html += fmt::format("<pre>{}</pre>\n", PropertyLines(contents.properties, ""));

  html += "<h2>Map</h2>\n" + MapPicture(contents);
  html += fmt::format(
      "<p class=\"note\">Blue lines join the sightings in order, and are not the route.{}{} North is up.{}</p>\n",
      contents.stops.rows.empty() ? "" : " Orange marks, here and in the timeline, are the stops.",
      contents.evidence.rows.empty() ? "" : " Red marks, here and in the timeline, are the impossible pairs.",
      contents.stride == 1 ? "" : fmt::format(" One sighting in {} is drawn.", contents.stride));
  html += "<h2>Timeline</h2>\n" + TimelinePicture(contents);

  html += "<h2>Stops</h2>\n";
  size_t number = 0;
  html += ExcerptTable(contents.stops, "stops", {"Stop", "Arrival", "Departure", "Stay", "Position", "Sightings"},
                       [&](const api::Stops::Row& stop) -> TableCells {
                         return {fmt::to_string(++number),
                                 time(stop.arrival),
                                 time(stop.departure),
                                 ClockDuration(stop.departure - stop.arrival),
                                 formats::FormatPosition(stop.position),
                                 fmt::to_string(stop.edges)};
                       });

  html += fmt::format(
      "<h2>Companions</h2>\n<p class=\"note\">A meeting is two sightings within a distance of {} and a time of {}. "
      "The score runs from 0 to 1. It is high for an object that shared much of the way, and low for one that was met "
      "by chance, in a crowd or in one spot.</p>\n",
      formats::FormatDistance(contents.within.distance_m), formats::FormatDuration(contents.within.time));
  html += ExcerptTable(contents.companions, "similar --rank", {"Object", "Score", "Meetings", "Places", "Days"},
                       [](const Companion& row) -> TableCells {
                         return {HtmlText(row.object), fmt::format("{:.3f}", row.score.value_or(0)),
                                 fmt::to_string(row.similarity), fmt::to_string(row.places), fmt::to_string(row.days)};
                       });
  if (!contents.companions.rows.empty()) html += MeetingsTable(contents);

  html +=
      "<h2>Evidence of a clone</h2>\n<p class=\"note\">Pairs of sightings that one object cannot have made. "
      "Independent pairs share no sighting, so one misreading explains only one of them.</p>\n" +
      EvidenceTable(contents);

  html += "<h2>Sightings</h2>\n";
  html += ExcerptTable(contents.sightings, "trace", {"Time", "Location", "Position"},
                       [&](const Sighting& row) -> TableCells {
                         return {time(row.time), HtmlText(row.location), formats::FormatPosition(row.position)};
                       });
  return html + fmt::format(
                    "<h2>Query</h2>\n<p>Made at {}, from the sightings that were stored then, "
                    "by:</p>\n<pre>{}</pre>\n</html>\n",
                    time(contents.made), HtmlText(contents.command));
}

}  // namespace past::query
