#include "model/traffic.h"

namespace past {

std::optional<Rejection> CheckMeasurement(const Measurements::Row& row) {
  const auto is_outside = [](double value, double most) { return value < 0 || value > most; };
  if (row.from == row.to) return Rejection{.field = "to", .reason = "is the same location as from"};
  if (!IsValidTime(row.time)) return Rejection{.field = "time", .reason = "is outside the years 1 to 9999"};
  if (std::isnan(row.travel_s) || is_outside(row.travel_s, static_cast<double>(kLongestTravel) / kSecond))
    return Rejection{.field = "travel_s",
                     .reason = fmt::format("must be from 0 to {} seconds", kLongestTravel / kSecond)};
  if (is_outside(row.flow_per_h, kGreatestFlowPerH))
    return Rejection{.field = "flow_per_h", .reason = fmt::format("must be from 0 to {}", kGreatestFlowPerH)};
  if (is_outside(row.length_m, kGreatestLengthM))
    return Rejection{.field = "length_m", .reason = fmt::format("must be from 0 to {} metres", kGreatestLengthM)};
  return std::nullopt;
}

}  // namespace past
