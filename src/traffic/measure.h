// From measured rows to the readings of a series.
#pragma once

#include "traffic/series_editor.h"

namespace past::traffic {

// Puts the rows in, and takes out the intervals that end by the horizon. Gives the number of rows before that, which it
// leaves out. INVALID_ARGUMENT names the first bad row.
StatusOr<uint64_t> AddMeasurements(Measurements measurements, Micros horizon, const graphstore::Catalogue& catalogue,
                                   query::Shard& shard, SeriesEditor& editor, query::QueryContext& context);

}  // namespace past::traffic
