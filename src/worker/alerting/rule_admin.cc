#include "worker/alerting/rule_admin.h"

#include "codec/checksum.h"
#include "coordinator/rule_changes.h"
#include "rules/webhook.h"
#include "security/secrets.h"
#include "worker/alerting/log_calls.h"
#include "worker/membership/changes.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr size_t kLargestDefinition = size_t{48} << 20;  // It must fit a message, with a page of other entries.
constexpr size_t kBytesPerIndexedKey = 24;

Status NoSuchRule(std::string_view name) {
  return Error(StatusCode::kNotFound, "there is no rule {}; `past rule list` shows them", Quoted(name));
}

RuleSummary SummaryOf(const rules::CompiledRule& compiled, bool is_admin) {
  const Rule& rule = compiled.rule();
  RuleSummary summary{.name = rule.name,
                      .objects = compiled.objects().size(),
                      .locations = rule.events.locations.size(),
                      .where = compiled.definition().where,
                      .quiet_for = rule.quiet_for,
                      .webhook = rule.webhook};
  if (compiled.has_sightings()) summary.kinds.emplace_back("sighting");
  summary.kinds.insert(summary.kinds.end(), rule.on.begin(), rule.on.end());
  if (rule.events.clones) summary.kinds.emplace_back("clone");
  if (rule.events.jams) summary.kinds.emplace_back("jam");
  // Many receivers keep a secret in the path.
  if (const auto url = rules::ParseWebhookUrl(rule.webhook); url.ok() && !is_admin) summary.webhook = url->origin();
  return summary;
}

}  // namespace

Status RuleAdmin::Normalize(const std::string& graph, const std::string& time_zone, rules::Definition& definition,
                            const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(graph, stop));
  query::QueryContext context(stop, memory_bytes_);
  PAST_RETURN_IF_ERROR(UseZone(time_zone, context));
  PAST_RETURN_IF_ERROR(readers_.NarrowToGroups(graph, definition.groups, *reader.shard, stop));
  PAST_RETURN_IF_ERROR(rules::Normalize(definition, *reader.shard, *reader.catalogue, context));
  const WatchQuery& events = definition.rule.events;
  if (events.clones && events.rule.by_road) PAST_RETURN_IF_ERROR(readers_.LendRoads(graph, context));
  size_t bytes = 0;
  for (const std::string& key : events.objects)
    bytes += kBytesPerIndexedKey + (InlineKey(key) == kNoKey ? key.size() : 0);
  return context.Afford(bytes, "the objects of the rule", "name fewer");
}

StatusOr<std::string> RuleAdmin::Add(const std::string& graph, const std::string& time_zone,
                                     rules::Definition definition, const StopSignal& stop) {
  const Rule& rule = definition.rule;
  if (!CheckGraphName(rule.name).ok())
    return Invalid("{} is not a name for a rule; use 1 to 128 letters, digits, '-', '_' and '.'", Quoted(rule.name));
  if (!rule.webhook.empty()) {
    PAST_ASSIGN_OR_RETURN(const rules::WebhookUrl url, rules::ParseWebhookUrl(rule.webhook));
    if (!alerting_.options().posts)
      return Invalid("only a server posts to webhooks; run `past serve`, and add the rule with --server");
    PAST_RETURN_IF_ERROR(rules::CheckAllowed(url, alerting_.options().webhook_hosts));
    PAST_ASSIGN_OR_RETURN(definition.secret, security::NewSecret());
  }
  PAST_RETURN_IF_ERROR(CheckGraphName(graph));
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] { return FindOrCreate(member_, graph, stop).status(); }));
  PAST_RETURN_IF_ERROR(Normalize(graph, time_zone, definition, stop));
  PAST_ASSIGN_OR_RETURN(const Installed installed, Install(graph, std::move(definition), stop));
  return installed.rule->definition().secret;
}

Status RuleAdmin::SetRule(const GraphEpoch& graph, const RuleState& rule, bool drop, const StopSignal& stop) {
  peer::ChangeRequest request;
  peer::ChangeRequest::SetRule& change = *request.mutable_set_rule();
  change.set_graph(graph.state.settings.name);
  change.set_graph_id(graph.state.id);
  wire::ToWire(rule, *change.mutable_rule());
  change.set_drop(drop);
  return RequestChange(member_, std::move(request), stop).status();
}

Status RuleAdmin::Renew(const GraphEpoch& graph, RuleState rule, Micros lifetime, const StopSignal& stop) {
  rule.added = 0;  // The coordinator goes by the difference.
  rule.expires = lifetime;
  return SetRule(graph, rule, /*drop=*/false, stop);
}

StatusOr<RuleAdmin::Installed> RuleAdmin::Install(const std::string& graph, rules::Definition definition,
                                                  const StopSignal& stop, Micros lifetime) {
  const uint64_t fingerprint = rules::FingerprintOf(definition);
  const graphstore::AlertEntry entry{.definition = rules::EncodeDefinition(definition)};
  if (entry.definition.size() > kLargestDefinition)
    return Invalid("a rule may take {} MiB; divide its objects among several", kLargestDefinition >> 20);
  RuleState added{.name = definition.rule.name,
                  .digest = codec::Checksum(entry.definition),
                  .expires = definition.is_watch ? lifetime : kEndOfTime};
  definition = {};
  const MutexLock lock(install_mutex_, stop);
  if (!lock) return stop.Check();
  Installed installed;
  // It takes one pass to add the rule, and another to find it.
  while (!installed.rule) {
    PAST_RETURN_IF_ERROR(RetryOnGraph(member_, graph, stop, [&](const GraphEpoch& found) -> Status {
      if (const RuleState* existing = found.state.RuleNamed(added.name)) {
        PAST_RETURN_IF_ERROR(AskSequencer(member_, found, stop).status());
        PAST_ASSIGN_OR_RETURN(installed.rule, alerting_.rules().Get(found, *existing));
        installed.is_new = existing->id == added.id;
        return OkStatus();
      }
      if (!added.is_watch()) PAST_RETURN_IF_ERROR(coordinator::CheckRoomForRule(found.state));
      PAST_ASSIGN_OR_RETURN(const graphstore::AlertHead head, AskSequencer(member_, found, stop, {}, &entry));
      added.id = head.last;
      return SetRule(found, added, /*drop=*/false, stop);
    }));
  }
  if (installed.rule->fingerprint() == fingerprint) return installed;
  return Error(StatusCode::kAlreadyExists, "there is a different rule {} already; drop it, or choose another name",
               Quoted(added.name));
}

StatusOr<std::vector<RuleSummary>> RuleAdmin::List(const std::string& graph, bool is_admin, const StopSignal& stop) {
  std::vector<RuleSummary> all;
  PAST_RETURN_IF_ERROR(RetryOnGraph(member_, graph, stop, [&](const GraphEpoch& found) -> Status {
    all.clear();
    if (found.state.rules.empty()) return CheckOpen(found.state);
    PAST_ASSIGN_OR_RETURN(const graphstore::AlertHead head, AskSequencer(member_, found, stop));
    PAST_ASSIGN_OR_RETURN(rules::Progress progress, rules::DecodeProgress(head.progress));
    for (const RuleState& state : found.state.rules) {
      if (state.is_watch()) continue;
      PAST_ASSIGN_OR_RETURN(const rules::RulePtr rule, alerting_.rules().Get(found, state));
      RuleSummary& summary = all.emplace_back(SummaryOf(*rule, is_admin));
      summary.added = state.added;
      const rules::RuleProgress& left = progress[state.id];
      summary.problem = left.problem.empty() ? left.webhook_problem : left.problem;
    }
    return OkStatus();
  }));
  std::ranges::sort(all, {}, &RuleSummary::name);
  return all;
}

Status RuleAdmin::Drop(const std::string& graph, const std::string& name, bool is_admin, const StopSignal& stop) {
  bool has_asked = false;
  PAST_RETURN_IF_ERROR(RetryOnGraph(member_, graph, stop, [&](const GraphEpoch& found) -> Status {
    const RuleState* state = found.state.RuleNamed(name);
    if (!state || state->is_watch()) return has_asked ? OkStatus() : NoSuchRule(name);
    // The edges that were acknowledged under the rule raise their alerts first.
    PAST_RETURN_IF_ERROR(AskSequencer(member_, found, stop, kSettle).status());
    PAST_ASSIGN_OR_RETURN(const rules::RulePtr rule, alerting_.rules().Get(found, *state));
    if (!is_admin && !rule->rule().webhook.empty())
      return Error(StatusCode::kPermissionDenied, "the rule {} has a webhook, so only an admin may drop it",
                   Quoted(name));
    has_asked = true;
    return SetRule(found, *state, /*drop=*/true, stop);
  }));
  // A command with --data exits before the periodic sweep, which makes up for a failure here.
  if (const GraphEpochPtr now = member_.epochs.latest()->Find(graph))
    alerting_.Sweep(*now, /*purge=*/true, stop).IgnoreError();
  return OkStatus();
}

}  // namespace past::worker
