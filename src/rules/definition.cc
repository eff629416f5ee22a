#include "rules/definition.h"

#include "api/rules.h"
#include "base/text.h"
#include "past/storage/v1/rules.pb.h"

namespace past::rules {
namespace {

constexpr size_t kMaxRuleLocations = 100'000;

Status NormalizeKeys(std::vector<std::string>& keys, size_t most, std::string_view what) {
  for (std::string& key : keys) {
    PAST_ASSIGN_OR_RETURN(key, query::ValidKey(key, what));
  }
  std::ranges::stable_sort(keys);  // Much quicker than sort for a list that is in order in parts.
  keys.erase(std::ranges::unique(keys).begin(), keys.end());
  if (keys.size() <= most) return OkStatus();
  return Invalid("there are {} keys of the kind '{}', and the limit is {}", keys.size(), what, most);
}

Status CheckDuration(Micros duration, std::string_view what) {
  return duration >= 0 && duration <= kEndOfTime ? OkStatus() : Invalid("the {} is out of range", what);
}

Status NormalizeArea(Rule& rule) {
  PAST_RETURN_IF_ERROR(CheckDuration(rule.dwell, "time to dwell"));
  if (rule.area.empty())
    return rule.on.empty() && rule.dwell == 0 ? OkStatus() : Invalid("{}", Advice("{on} and {dwell} need an {area}"));
  PAST_RETURN_IF_ERROR(CheckArea(rule.area));
  if (rule.on.empty()) rule.on = {"enter", "leave"};
  if (rule.dwell > 0) rule.on.emplace_back("dwell");
  for (const std::string& event : rule.on) {
    if (event != "enter" && event != "leave" && event != "dwell")
      return BlameParameter(Invalid("{} is not enter, leave or dwell", Quoted(event)), "on");
    if (event == "dwell" && rule.dwell == 0) return Invalid("{}", Advice("say with {dwell} how long is dwelling"));
  }
  return NormalizeKeys(rule.on, rule.on.size(), "event");
}

// A rule may be added before the first edge, when no name can be checked. A plain name is then an edge's.
// NOLINTNEXTLINE(misc-no-recursion): Condition::Parse bounds the depth.
void AssumeOwners(query::Condition& condition) {
  if (condition.has_subject() && !condition.owner) condition.owner = query::Owner::kEdge;
  for (query::Condition& part : condition.parts()) AssumeOwners(part);
}

StatusOr<query::Conditions> ConditionsOf(const Definition& definition, query::Shard& shard,
                                         const graphstore::Catalogue& catalogue, query::QueryContext& context) {
  StatusOr<query::Conditions> valid = query::ValidConditions(definition.where, shard, catalogue, context);
  if (!absl::IsInvalidArgument(valid.status()) || definition.is_watch) return valid;
  PAST_ASSIGN_OR_RETURN(const query::EdgePage any,
                        shard.Run(query::EdgeRequest{.order = query::Order::kByObject, .max_rows = 1}, context));
  if (!any.edges.empty()) return valid;
  query::Conditions conditions;
  for (const std::string& text : definition.where) {
    PAST_ASSIGN_OR_RETURN(conditions.emplace_back(), query::Condition::Parse(text, context.zone_name()));
    AssumeOwners(conditions.back());
  }
  return conditions;
}

}  // namespace

Status Normalize(Definition& definition, query::Shard& shard, const graphstore::Catalogue& catalogue,
                 query::QueryContext& context) {
  Rule& rule = definition.rule;
  WatchQuery& events = rule.events;
  if (!events.clones && !events.jams && events.objects.empty() && events.locations.empty()) {
    if (definition.is_watch)
      return Invalid("{}", Advice("say what to watch for: {clones}, {jams}, {object} or {location}"));
    if (rule.area.empty() && definition.where.empty())
      return Invalid("{}",
                     Advice("say what raises an alert: {objects}, {location}, {area}, {clones}, {jams} or {where}"));
  }
  PAST_ASSIGN_OR_RETURN(events.range, query::ValidRange(events.range));
  PAST_RETURN_IF_ERROR(NormalizeKeys(events.objects, kMaxRuleObjects, "object"));
  PAST_RETURN_IF_ERROR(NormalizeKeys(events.locations, kMaxRuleLocations, "location"));
  PAST_RETURN_IF_ERROR(NormalizeKeys(events.ignore_objects, kMaxRuleObjects, "object to ignore"));
  PAST_RETURN_IF_ERROR(query::Avoiding(events.ignore_locations).status());
  PAST_ASSIGN_OR_RETURN(events.rule, query::ValidRule(events.rule));
  PAST_RETURN_IF_ERROR(query::CheckHopRule(events.hop_rule));
  PAST_RETURN_IF_ERROR(query::CheckAmount(events.density_per_km.value_or(0), "density"));
  PAST_RETURN_IF_ERROR(CheckDuration(rule.quiet_for, "time to be quiet"));
  PAST_RETURN_IF_ERROR(NormalizeArea(rule));
  PAST_ASSIGN_OR_RETURN(const query::Conditions conditions, ConditionsOf(definition, shard, catalogue, context));
  definition.where.clear();
  for (const query::Condition& condition : conditions) definition.where.push_back(condition.Text());
  return OkStatus();
}

std::string EncodeDefinition(const Definition& definition) {
  api::Parameters parameters(/*with_flags=*/false);
  // Writing changes no member.
  api::OperationOf<api::AddRule>().Declare(parameters, const_cast<Rule*>(&definition.rule));
  parameters.scope.where = definition.where;
  parameters.scope.groups = definition.groups;
  storage::v1::RuleDefinition record;
  wire::WriteFields(parameters.fields, *record.mutable_rule());
  record.set_is_watch(definition.is_watch);
  record.set_secret(definition.secret);
  return record.SerializeAsString();
}

StatusOr<Definition> DecodeDefinition(std::string_view bytes) {
  storage::v1::RuleDefinition record;
  if (!record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return Corrupt("the definition of a rule is malformed");
  PAST_ASSIGN_OR_RETURN(Rule rule, api::Decode<api::AddRule>(record.rule()));
  const auto& where = record.rule().scope().where();
  const auto& groups = record.rule().scope().groups();
  return Definition{.rule = std::move(rule),
                    .where = {where.begin(), where.end()},
                    .groups = {groups.begin(), groups.end()},
                    .is_watch = record.is_watch(),
                    .secret = record.secret()};
}

}  // namespace past::rules
