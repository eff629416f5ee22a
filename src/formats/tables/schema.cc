#include "formats/tables/schema.h"

#include <algorithm>

namespace past::formats {

size_t Schema::ColumnOf(std::string_view field) const {
  constexpr auto kFields = std::to_array<std::pair<std::string_view, Role>>({{"object", Role::kObject},
                                                                             {"time", Role::kTime},
                                                                             {"since", Role::kTime},
                                                                             {"location", Role::kLocation},
                                                                             {"lat", Role::kLat},
                                                                             {"lon", Role::kLon},
                                                                             {"to", Role::kToLocation},
                                                                             {"travel_s", Role::kTravel},
                                                                             {"flow_per_h", Role::kFlow},
                                                                             {"length_m", Role::kLength}});
  for (const auto& [name, role] : kFields) {
    if (name == field && (role < Role::kToLocation || has(role))) return column(role);
  }
  const auto found = std::ranges::find(names, field);
  return field.empty() || found == names.end() ? kNoColumn : static_cast<size_t>(found - names.begin());
}

}  // namespace past::formats
