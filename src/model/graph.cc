#include "model/graph.h"

#include <algorithm>

#include "base/text.h"

namespace past {
namespace {

constexpr size_t kMaxNameBytes = 128;
constexpr uint32_t kMaxSlots = 1U << 20;
constexpr double kMinRegionWidthM = 1;
constexpr double kMaxRegionWidthM = 1'000'000;

StatusOr<GraphSettings> Apply(GraphSettings settings, const GraphChange& change) {
  settings.slots = change.slots.value_or(settings.slots);
  settings.region_width_m = change.region_width_m.value_or(settings.region_width_m);
  settings.time_unit = change.time_unit.value_or(settings.time_unit);
  settings.codec = change.codec.value_or(settings.codec);
  settings.copies = change.copies.value_or(settings.copies);
  settings.mapping = change.mapping.value_or(settings.mapping);
  settings.retention = change.retention.value_or(settings.retention);
  if (settings.retention != 0 && (settings.retention < kMinute || settings.retention > 36'600 * kDay))
    return Invalid("retention must be between 1m and 36600d, or none");
  if (settings.copies < 1 || settings.copies > kMaxCopies)
    return Invalid("a graph has 1 to {} copies, not {}", kMaxCopies, settings.copies);
  if (settings.slots < 1 || settings.slots > kMaxSlots) {
    return Invalid("a graph has 1 to {} slots, not {}", kMaxSlots, settings.slots);
  }
  const bool width_fits = settings.region_width_m >= kMinRegionWidthM && settings.region_width_m <= kMaxRegionWidthM;
  if (!width_fits) return Invalid("the region width must be between 1m and 1000km, not {}m", settings.region_width_m);
  if (settings.time_unit < kSecond || settings.time_unit > 3660 * kDay) {
    return Invalid("the time range unit must be between 1s and 3660d");
  }
  return settings;
}

}  // namespace

Status CheckGraphName(std::string_view name) {
  const auto allowed = [](char c) {
    return IsDigit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '-' || c == '_' || c == '.';
  };
  if (name.empty() || name.size() > kMaxNameBytes || !std::ranges::all_of(name, allowed)) {
    return Invalid("{} cannot name a graph; use 1 to {} letters, digits, '-', '_' and '.'", Quoted(name),
                   kMaxNameBytes);
  }
  return OkStatus();
}

Status NoSuchGraph(std::string_view name) {
  return WithReason(
      Error(StatusCode::kNotFound,
            "there is no graph {}; `past graph list` shows those there are, and a load creates one", Quoted(name)),
      Reason::kNoSuchGraph);
}

StatusOr<Mapping> ParseMapping(std::string_view name) {
  for (const Mapping mapping : {Mapping::kBounded, Mapping::kUnbounded}) {
    if (name == NameOf(mapping)) return mapping;
  }
  return Invalid("{} is not a mapping; choose bounded or unbounded", Quoted(name));
}

StatusOr<GraphSettings> NewSettings(const GraphChange& change) {
  PAST_RETURN_IF_ERROR(CheckGraphName(change.name));
  return Apply({.name = change.name}, change);
}

StatusOr<GraphSettings> ChangeSettings(const GraphSettings& settings, const GraphChange& change) {
  PAST_ASSIGN_OR_RETURN(GraphSettings changed, Apply(settings, change));
  if (changed.slots != settings.slots || changed.region_width_m != settings.region_width_m ||
      changed.mapping != settings.mapping) {
    return Error(StatusCode::kFailedPrecondition,
                 "the slots, region width and mapping of graph {} are fixed; create another and load an export into it",
                 Quoted(settings.name));
  }
  return changed;
}

}  // namespace past
