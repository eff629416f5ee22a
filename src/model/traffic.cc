#include "model/traffic.h"

namespace past {

std::optional<Rejection> CheckMeasurement(const Measurements::Row& row) {
  const auto is_outside = [](double value, double most) { return value < 0 || value > most; };
  const bool has_travel = !std::isnan(row.travel_s);
  if (row.from == row.to && has_travel)
    return Rejection{.field = "to",
                     .reason = "is the same location as from, which makes it a sensor without a travel time"};
  if (!IsValidTime(row.time)) return Rejection{.field = "time", .reason = "is outside the years 1 to 9999"};
  if (!has_travel && is_outside(row.speed_kmh, kGreatestSpeedKmh))
    return Rejection{.field = "speed_kmh", .reason = fmt::format("must be from 0 to {}", kGreatestSpeedKmh)};
  if (!has_travel && row.from != row.to && !(row.speed_kmh > 0))
    return Rejection{.field = "travel_s", .reason = "is missing, and so is a speed above 0"};
  if (is_outside(row.travel_s, static_cast<double>(kLongestTravel) / kSecond))
    return Rejection{.field = "travel_s",
                     .reason = fmt::format("must be from 0 to {} seconds", kLongestTravel / kSecond)};
  if (is_outside(row.flow_per_h, kGreatestFlowPerH))
    return Rejection{.field = "flow_per_h", .reason = fmt::format("must be from 0 to {}", kGreatestFlowPerH)};
  if (is_outside(row.length_m, kGreatestLengthM))
    return Rejection{.field = "length_m", .reason = fmt::format("must be from 0 to {} metres", kGreatestLengthM)};
  return std::nullopt;
}

}  // namespace past
