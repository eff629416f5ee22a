// Reading the file of `traffic load`, in any format that edges may have.
#pragma once

#include "formats/tables/bad_rows.h"
#include "formats/tables/load_options.h"
#include "model/traffic.h"

namespace past::formats {

// Whether the graph has a location with this key. Called once for each distinct key.
using IsKnownLocation = std::function<StatusOr<bool>(std::string_view)>;

// from, to, time, travel_s, and optionally flow_per_h and length_m, which without a header come in that order. It adds
// the good rows to `out`. Failures are as for ReadEdges.
StatusOr<LoadReport> ReadSeries(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                BadRows& bad_rows, const IsKnownLocation& is_known, Measurements& out);

}  // namespace past::formats
