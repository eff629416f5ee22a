#include "roads/index_sections.h"

namespace past::roads {
namespace {

template <typename... Arrays>
Status AppendArrays(RoadFileWriter& out, Section first, const Arrays&... arrays) {
  Status status;
  auto number = static_cast<uint8_t>(first);
  ((status = status.ok() ? out.Append(Section{number++}, arrays) : status), ...);
  return status;
}

// False if one is damaged.
template <typename... Values>
bool ReadArrays(const RoadFile& file, Section first, std::span<const Values>&... arrays) {
  auto number = static_cast<uint8_t>(first);
  return (file.Read(Section{number++}, arrays) && ...);
}

}  // namespace

Status WriteHierarchy(const Hierarchy& hierarchy, Section first, RoadFileWriter& out) {
  const auto& [forward, backward] = hierarchy.sides;
  return AppendArrays(out, first, hierarchy.ranks, hierarchy.vertices, forward.firsts, forward.climbs, backward.firsts,
                      backward.climbs);
}

Status WriteLabels(const HubLabels& labels, Section first, RoadFileWriter& out) {
  return AppendArrays(out, first, labels.hubs, labels.extents);
}

StatusOr<RouteIndex> ReadIndex(const RoadFile& file, Section hierarchy, Section labels) {
  RouteIndex index{.labels = {.hubs = file.Get<Hub>(labels)}};
  auto& [forward, backward] = index.hierarchy.sides;
  if (!ReadArrays(file, hierarchy, index.hierarchy.ranks, index.hierarchy.vertices, forward.firsts, forward.climbs,
                  backward.firsts, backward.climbs) ||
      !file.Read(Section{static_cast<uint8_t>(static_cast<uint8_t>(labels) + 1)}, index.labels.extents))
    return RoadFile::Damaged();
  PAST_ASSIGN_OR_RETURN(index.longest, CheckHierarchy(index.hierarchy));
  const auto is_stray = [&](LabelExtent extent) { return extent.begin() + extent.size() > index.labels.hubs.size(); };
  if (!index.labels.empty() && (index.labels.extents.size() != 2 * index.hierarchy.size() ||
                                std::ranges::any_of(index.labels.extents, is_stray)))
    return Corrupt("its labels are malformed");
  return index;
}

}  // namespace past::roads
