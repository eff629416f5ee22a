// What a report shows, and how it is drawn. Its size is bounded, however long the trace.
#pragma once

#include <absl/time/time.h>

#include "api/investigations.h"

namespace past::query {

// The first rows of an answer.
template <typename Row>
struct Excerpt {
  std::vector<Row> rows;
  bool has_more = false;
};

struct ReportContents {
  std::string object;
  Properties properties;
  std::string command;  // That gives this report.
  Micros made = 0;
  absl::TimeZone zone;

  uint64_t edges = 0;
  TimeRange span;                   // From the first edge to just past the last.
  std::vector<uint64_t> histogram;  // Edges in equal parts of the span.
  std::vector<Sighting> path;       // Every `stride`th edge, and the last.
  uint64_t stride = 1;
  Excerpt<Sighting> sightings;
  Excerpt<api::Stops::Row> stops;
  Nearness within;  // Of a meeting.
  Excerpt<Companion> companions;
  Excerpt<Meeting> meetings;  // With the first companion.
  Excerpt<ImpossiblePair> evidence;
};

// The page has no script and loads nothing.
std::string ReportPage(const ReportContents& contents);

// Its two pictures, as SVG.
std::string MapPicture(const ReportContents& contents);
std::string TimelinePicture(const ReportContents& contents);

// Users' text, as the content of an element or of an attribute in double quotes.
std::string HtmlText(std::string_view text);

std::string ReportTime(Micros time, absl::TimeZone zone);

}  // namespace past::query
