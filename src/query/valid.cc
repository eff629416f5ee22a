#include "query/valid.h"

#include <cmath>

#include <fmt/ranges.h>

#include "base/text.h"
#include "query/property_columns.h"

namespace past {
namespace {

constexpr size_t kMaxConditions = 1000;

Status CheckCount(size_t count, std::string_view what) {
  if (count <= kMaxConditions) return OkStatus();
  return Error(StatusCode::kResourceExhausted, "there are {} {}, and the limit is {}", count, what, kMaxConditions);
}

}  // namespace

StatusOr<std::string> ValidKey(std::string_view text, std::string_view what) {
  const std::string_view key = Trim(text);
  if (const Status status = CheckKey(key); !status.ok()) return Invalid("the {} {}", what, MessageOf(status));
  return std::string(key);
}

StatusOr<TimeRange> ValidRange(TimeRange range) {
  const TimeRange valid{.begin = std::clamp(range.begin, kFirstTime, kEndOfTime),
                        .end = std::clamp(range.end, kFirstTime, kEndOfTime)};
  if (valid.begin > valid.end) return Invalid("the time range ends before it begins; swap --from and --to");
  return valid;
}

Status CheckAmount(double value, std::string_view what) {
  return std::isfinite(value) && value >= 0 ? OkStatus()
                                            : Invalid("the {} must be a number that is not negative", what);
}

StatusOr<Nearness> ValidNearness(Nearness within) {
  PAST_RETURN_IF_ERROR(CheckAmount(static_cast<double>(within.time), "time within which edges are similar"));
  PAST_RETURN_IF_ERROR(CheckAmount(within.distance_m, "distance within which edges are similar"));
  return Nearness{.time = std::min(within.time, kEndOfTime - kFirstTime), .distance_m = within.distance_m};
}

StatusOr<KeySet> ValidKeys(std::span<const std::string> texts, std::string_view what) {
  KeySet keys;
  for (const std::string& text : texts) {
    PAST_ASSIGN_OR_RETURN(std::string key, ValidKey(text, what));
    keys.insert(std::move(key));
  }
  return keys;
}

StatusOr<CloneRule> ValidRule(CloneRule rule) {
  PAST_RETURN_IF_ERROR(CheckAmount(rule.speed_mps, "speed"));
  PAST_RETURN_IF_ERROR(CheckAmount(rule.min_distance_m, "minimum distance"));
  PAST_RETURN_IF_ERROR(CheckAmount(static_cast<double>(rule.tolerance), "tolerance"));
  if (rule.speed_mps > CloneRule::kMaxSpeedMps) return Invalid("the speed must not be above that of light");
  rule.tolerance = std::min(rule.tolerance, kEndOfTime - kFirstTime);
  return rule;
}

Status CheckInterval(Micros interval) {
  if (interval >= kSecond && interval <= kLongestInterval) return OkStatus();
  return Invalid("the interval must be from 1s to {}d", kLongestInterval / kDay);
}

Status CheckHopRule(const HopRule& rule) {
  PAST_RETURN_IF_ERROR(CheckInterval(rule.interval));
  if (rule.max_gap < 0 || rule.max_gap > kLongestTravel)
    return Invalid("the longest gap of a hop must be from 0s to {}d", kLongestTravel / kDay);
  return ValidRule({.speed_mps = rule.max_speed_mps}).status();
}

StatusOr<Owner> ValidOwner(std::optional<Owner> given, const std::string& name, const KnownProperties& known,
                           const Catalogue& catalogue, std::string_view what) {
  const std::array<const PropertyNames*, 3> names = {&known.edges, &catalogue.property_names(), &known.objects};
  const std::optional<Owner> owner = given ? given : OwnerOf(name, known, catalogue);
  if (owner && (name.empty() || names[static_cast<size_t>(*owner)]->contains(name))) return *owner;
  std::vector<std::string> choices = {"object", "location"};
  for (const Owner each : kOwners) {
    for (const std::string& other : *names[static_cast<size_t>(each)])
      choices.push_back(fmt::format("{}{}", PrefixOf(each), other));
  }
  choices.resize(std::min<size_t>(choices.size(), 20));
  return Invalid("{} names a property that this graph lacks; it has {}", what, fmt::join(choices, ", "));
}

StatusOr<Conditions> ValidConditions(std::span<const std::string> texts, Shard& shard, const Catalogue& catalogue,
                                     QueryContext& context) {
  PAST_RETURN_IF_ERROR(CheckCount(texts.size(), "conditions"));
  Conditions conditions;
  if (texts.empty()) return conditions;
  PAST_ASSIGN_OR_RETURN(const KnownProperties known, shard.Names(context));
  for (const std::string& text : texts) {
    PAST_ASSIGN_OR_RETURN(Condition condition, Condition::Parse(text));
    PAST_ASSIGN_OR_RETURN(condition.owner, ValidOwner(condition.owner, condition.property, known, catalogue,
                                                      "the condition " + Quoted(text)));
    conditions.push_back(std::move(condition));
  }
  return conditions;
}

StatusOr<Conditions> Avoiding(std::span<const std::string> locations) {
  PAST_RETURN_IF_ERROR(CheckCount(locations.size(), "locations to ignore"));
  PAST_ASSIGN_OR_RETURN(const KeySet keys, ValidKeys(locations, "location to ignore"));
  Conditions conditions;
  for (const std::string& key : keys)
    conditions.push_back({.owner = Owner::kLocation, .comparison = Condition::Comparison::kUnequal, .value = key});
  return conditions;
}

}  // namespace past
