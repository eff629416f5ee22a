// The forecast that journeys go by.
#pragma once

#include "traffic/queries/travel_times.h"

namespace past::traffic {

// The intervals after the series that its model forecasts; none without a model.
StatusOr<Intervals> ForecastIntervals(const TrafficContext& context);

// For all links, or for those that leave the given places, which ascend.
StatusOr<Outlook> OutlookFor(const TrafficContext& context, std::optional<std::vector<uint32_t>> places);

}  // namespace past::traffic
