#include "formats/tables/schema.h"

#include <algorithm>

namespace past::formats {

size_t Schema::ColumnOf(std::string_view field) const {
  if (field == "since") return column(Role::kTime);
  for (const Role role : {Role::kObject, Role::kTime, Role::kLocation, Role::kLat, Role::kLon}) {
    if (field == RoleName(role)) return column(role);
  }
  for (const Role role : {Role::kToLocation, Role::kTravel, Role::kFlow, Role::kSpeed, Role::kLength}) {
    if (field == RoleName(role) && has(role)) return column(role);
  }
  const auto found = std::ranges::find(names, field);
  return field.empty() || found == names.end() ? kNoColumn : static_cast<size_t>(found - names.begin());
}

bool Schema::Uses(size_t index) const {
  return std::ranges::count(roles, index) > 0 || std::ranges::count(kept, index, &KeptColumn::column) > 0;
}

}  // namespace past::formats
