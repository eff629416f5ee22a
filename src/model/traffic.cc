#include "model/traffic.h"

namespace past {

std::optional<Rejection> CheckMeasurement(const Measurements::Row& row) {
  const auto fault = [](std::string_view field, std::string reason) {
    return Rejection{.field = std::string(field), .reason = std::move(reason)};
  };
  const auto is_outside = [](double value, double most) { return value < 0 || value > most; };
  if (row.from == row.to) return fault("to", "is the same location as from");
  if (!IsValidTime(row.time)) return fault("time", "is outside the years 1 to 9999");
  if (std::isnan(row.travel_s) || is_outside(row.travel_s, static_cast<double>(kLongestTravel) / kSecond))
    return fault("travel_s", fmt::format("must be from 0 to {} seconds", kLongestTravel / kSecond));
  if (is_outside(row.flow_per_h, kGreatestFlowPerH))
    return fault("flow_per_h", fmt::format("must be from 0 to {}", kGreatestFlowPerH));
  if (is_outside(row.length_m, kGreatestLengthM))
    return fault("length_m", fmt::format("must be from 0 to {} metres", kGreatestLengthM));
  return std::nullopt;
}

}  // namespace past
