// From edges to the readings of a series.
#pragma once

#include "traffic/editing/series_editor.h"

namespace past::traffic {

// The intervals, as ascending spans, whose hops may change if the edges of those minutes change.
std::vector<TimeRange> SpansTouchedBy(const graphstore::Minutes& minutes, const HopRule& rule);

// Gives `take` the hops that begin in the spans, a few windows at a time, together with the spans that they are of. It
// goes by the context's roads, if it has any.
using HopSink = std::function<Status(std::span<const TimeRange>, query::HopPage)>;
Status ForEachHopPage(query::Shard& shard, std::span<const TimeRange> spans, const HopRule& rule,
                      query::QueryContext& context, const HopSink& take);

// Derives the readings of the spans anew. The caller fills in the result's summary.
StatusOr<BuiltTraffic> Derive(query::Shard& shard, std::span<const TimeRange> spans, SeriesEditor& editor,
                              query::QueryContext& context);

}  // namespace past::traffic
