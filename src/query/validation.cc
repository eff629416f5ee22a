#include "query/validation.h"

#include <cmath>

#include <fmt/ranges.h>

#include "base/text.h"
#include "query/filter/kind_cache.h"
#include "query/filter/property_columns.h"

namespace past::query {
namespace {

constexpr size_t kMaxConditions = 1000;

Status CheckCount(size_t count, std::string_view what) {
  if (count <= kMaxConditions) return OkStatus();
  return Error(StatusCode::kResourceExhausted, "there are {} {}, and the limit is {}", count, what, kMaxConditions);
}

// True for mistyped numbers such as 0,9 and 90%.
bool BeginsLikeNumber(std::string_view value) {
  const size_t first = value.find_first_not_of("+-.,");
  return first != std::string_view::npos && IsDigit(value[first]);
}

// A value of a kind that the property never has would quietly give an empty answer, or with != a whole one.
Status CheckKind(const Condition& condition, Owner owner, std::string_view text, Shard& shard, QueryContext& context) {
  // Keys are text, and so is whatever they are compared with. A number may equal text that is spelled the same.
  if (condition.property.empty() || (condition.number && !condition.is_ordering())) return OkStatus();
  const KindRequest request{.owner = owner, .property = condition.property, .wants_text = !condition.number};
  PAST_ASSIGN_OR_RETURN(const KindSample sample, shard.kind_cache ? shard.kind_cache->Find(shard, request, context)
                                                                  : shard.Run(request, context));
  if (condition.number) {
    if (sample.numbers > 0 || sample.texts == 0) return OkStatus();
    return Invalid(
        "the condition {} compares with a number, but {} has only text; to compare text, put the value in quotes of "
        "its own",
        Quoted(text), Quoted(condition.property));
  }
  // A few words among the numbers, such as n/a, are no reason to take a mistyped number for text.
  const bool mistyped = !condition.quoted && condition.is_ordering() && BeginsLikeNumber(condition.value) &&
                        sample.numbers >= sample.texts;
  if (sample.numbers == 0 || (sample.texts > 0 && !mistyped)) return OkStatus();
  return Invalid(
      "the condition {} compares with the text {}, but {} has numbers; write a number as in 0.9 or -12, with no unit "
      "and no quotes of its own",
      Quoted(text), Quoted(condition.value), Quoted(condition.property));
}

// NOLINTBEGIN(misc-no-recursion): Condition::Parse bounds the depth.
size_t CountTests(const Condition& condition) {
  size_t tests = 0;
  for (const Condition& part : condition.parts()) tests += CountTests(part);
  return std::max<size_t>(1, tests);
}

// Finds the owners of the condition's properties, and checks their values.
Status Resolve(Condition& condition, std::string_view text, const KnownProperties& known, Shard& shard,
               const graphstore::Catalogue& catalogue, QueryContext& context) {
  if (!condition.has_subject()) {
    for (Condition& part : condition.parts())
      PAST_RETURN_IF_ERROR(Resolve(part, text, known, shard, catalogue, context));
    return OkStatus();
  }
  PAST_ASSIGN_OR_RETURN(const Owner owner, ValidOwner(condition.owner, condition.property, known, catalogue,
                                                      "the condition " + Quoted(text)));
  condition.owner = owner;
  if (condition.pattern) return OkStatus();
  // The values of a list that are text all stand or fall together.
  const auto word = std::ranges::find_if(condition.parts(), [](const Condition& part) { return !part.number; });
  if (!condition.parts().empty() && word == condition.parts().end()) return OkStatus();
  return CheckKind(condition.parts().empty() ? condition : *word, owner, text, shard, context);
}
// NOLINTEND(misc-no-recursion)

}  // namespace

StatusOr<std::string> ValidKey(std::string_view text, std::string_view what) {
  const std::string_view key = Trim(text);
  if (const Status status = CheckKey(key); !status.ok()) return Invalid("the {} {}", what, MessageOf(status));
  return std::string(key);
}

StatusOr<TimeRange> ValidRange(TimeRange range) {
  const TimeRange valid{.begin = std::clamp(range.begin, kFirstTime, kEndOfTime),
                        .end = std::clamp(range.end, kFirstTime, kEndOfTime)};
  if (valid.begin > valid.end)
    return Invalid("{}", Advice("the time range ends before it begins; swap {from} and {to}"));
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
                           const graphstore::Catalogue& catalogue, std::string_view what) {
  const std::array<const PropertyKinds*, 3> names = {&known.edges, &catalogue.property_kinds(), &known.objects};
  const std::optional<Owner> owner = given ? given : OwnerOf(name, known, catalogue);
  if (owner && (name.empty() || names[static_cast<size_t>(*owner)]->contains(name))) return *owner;
  std::vector<std::string> choices = {"object", "location"};
  for (const Owner each : kOwners) {
    for (const auto& [other, kinds] : *names[static_cast<size_t>(each)])
      choices.push_back(fmt::format("{}{}", PrefixOf(each), other));
  }
  choices.resize(std::min<size_t>(choices.size(), 20));
  return Invalid("{} names a property that this graph lacks; it has {}", what, fmt::join(choices, ", "));
}

StatusOr<Conditions> ValidConditions(std::span<const std::string> texts, Shard& shard,
                                     const graphstore::Catalogue& catalogue, QueryContext& context) {
  PAST_RETURN_IF_ERROR(CheckCount(texts.size(), "conditions"));
  Conditions conditions;
  if (texts.empty()) return conditions;
  PAST_ASSIGN_OR_RETURN(const KnownProperties known, shard.Run(NamesRequest(), context));
  for (size_t tests = 0; const std::string& text : texts) {
    PAST_ASSIGN_OR_RETURN(Condition condition, Condition::Parse(text, context.zone_name()));
    PAST_RETURN_IF_ERROR(CheckCount(tests += CountTests(condition), "conditions"));
    PAST_RETURN_IF_ERROR(Resolve(condition, text, known, shard, catalogue, context));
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

}  // namespace past::query
