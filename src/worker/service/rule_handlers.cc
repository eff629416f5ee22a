// The handlers of the operations on rules, alerts and legal holds.
#include "api/holds.h"
#include "api/rules.h"
#include "model/holds.h"
#include "past/v1/rules.pb.h"
#include "worker/alerting/alert_queries.h"
#include "worker/alerting/watch.h"
#include "worker/membership/changes.h"
#include "worker/service/handlers.h"

namespace past::worker {
namespace {

// A token that only loads must not drop a watchlist, and one that only reads must change nothing.
Status CheckMayChangeRules(const Executor& executor, const Call& call) {
  return executor.authorizer()
      .Admit(call.caller, {.right = Right::kWrite, .graph = call.graph()}, call.operation.rpc)
      .status();
}

// The token may be revoked while the answer goes on.
Sink<Alerts> AlertsInto(const Executor& executor, const Call& call) {
  return [&executor, &call](const Alerts& alerts) -> Status {
    PAST_RETURN_IF_ERROR(executor.authorizer().Admit(call.caller, {}, call.operation.rpc).status());
    const std::unique_ptr<wire::Message> part = call.operation.NewResponseMessage();
    wire::ToWire(alerts, *part);
    return call.Send(*part);
  };
}

void AddAlertHandlers(const Services& services, Executor& executor) {
  executor.Handle<api::Watch>([&](const Call& call) -> Status {
    // The call's own request has its range cut to the look-back as of this moment, which would never be shared.
    PAST_ASSIGN_OR_RETURN(WatchQuery query, api::Decode<api::Watch>(call.message));
    const api::Scope& scope = call.parameters.scope;
    const WatchCall watch{call.graph(), std::move(query), scope.where,
                          scope.groups, scope.time_zone,  call.principal.look_back()};
    return Watch(services.member, services.rules, watch, call.stop, AlertsInto(executor, call));
  });
  executor.Handle<api::ListAlerts>([&](const Call& call) {
    return ListAlerts(services.member, call.graph(), call.request<api::ListAlerts>(), call.principal.look_back(),
                      call.stop, AlertsInto(executor, call));
  });
  executor.Handle<api::MarkAlerts>([&](const Call& call) {
    return MarkAlerts(services.member, call.graph(), call.request<api::MarkAlerts>(), call.principal.look_back(),
                      call.stop);
  });
}

Status ChangeHold(Member& member, const Call& call, peer::ChangeRequest& request) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member, call.graph(), call.stop));
  PAST_RETURN_IF_ERROR(CheckOpen(graph->state));
  request.mutable_set_legal_hold()->set_graph(call.graph());
  return RequestChange(member, request, call.stop).status();
}

void AddHoldHandlers(Member& member, Executor& executor) {
  executor.Handle<api::AddHold>([&](const Call& call) -> Status {
    PAST_ASSIGN_OR_RETURN(const std::vector<HeldSpan> spans, SpansOf(call.request<api::AddHold>()));
    peer::ChangeRequest request;
    request.mutable_set_legal_hold()->set_removals(EncodeRemovals({.holds = SharedList<HeldSpan>(spans)}));
    return ChangeHold(member, call, request);
  });
  executor.Handle<api::LiftHold>([&](const Call& call) {
    peer::ChangeRequest request;
    request.mutable_set_legal_hold()->set_lift(call.request<api::LiftHold>());
    return ChangeHold(member, call, request);
  });
  executor.HandleMessages<api::ListHolds>(
      [&](const Call& call, const wire::Message&, v1::ListHoldsResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member, call.graph(), call.stop));
        for (const HeldSpan& span : graph->state.removals.holds) {
          if (!span.is_inherited) wire::ToWire(span, *response.add_spans());
        }
        return OkStatus();
      });
}

}  // namespace

void AddRuleHandlers(const Services& services, Executor& executor) {
  executor.HandleMessages<api::AddRule>(
      [&](const Call& call, const wire::Message&, v1::AddRuleResponse& response) -> Status {
        PAST_RETURN_IF_ERROR(CheckMayChangeRules(executor, call));
        const api::Scope& scope = call.parameters.scope;
        PAST_ASSIGN_OR_RETURN(
            *response.mutable_secret(),
            services.rules.Add(call.graph(), scope.time_zone,
                               {.rule = call.request<api::AddRule>(), .where = scope.where, .groups = scope.groups},
                               call.stop));
        return OkStatus();
      });
  executor.HandleMessages<api::ListRules>(
      [&](const Call& call, const wire::Message&, v1::ListRulesResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(
            const std::vector<RuleSummary> all,
            services.rules.List(call.graph(), call.principal.May(Right::kAdmin, call.graph()), call.stop));
        for (const RuleSummary& rule : all) wire::ToWire(rule, *response.add_rules());
        return OkStatus();
      });
  executor.Handle<api::DropRule>([&](const Call& call) -> Status {
    PAST_RETURN_IF_ERROR(CheckMayChangeRules(executor, call));
    return services.rules.Drop(call.graph(), call.request<api::DropRule>(),
                               call.principal.May(Right::kAdmin, call.graph()), call.stop);
  });
  AddAlertHandlers(services, executor);
  AddHoldHandlers(services.member, executor);
}

}  // namespace past::worker
