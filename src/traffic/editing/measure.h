// From measured rows to the readings of a series.
#pragma once

#include "traffic/editing/series_editor.h"

namespace past::traffic {

// Adds the rows to the series, and removes the intervals that end by the horizon. Rows before the horizon are left out,
// and their number is returned. INVALID_ARGUMENT names the first bad row.
StatusOr<uint64_t> AddMeasurements(Measurements measurements, Micros horizon, const graphstore::Catalogue& catalogue,
                                   query::Shard& shard, SeriesEditor& editor, query::QueryContext& context);

}  // namespace past::traffic
