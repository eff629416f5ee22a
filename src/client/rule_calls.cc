// The calls of Client on rules, alerts and legal holds.
#include "api/holds.h"
#include "api/rules.h"
#include "client/calls.h"

namespace past {
namespace {

// Makes a call that streams alerts, and makes it again from the last cursor whenever it is cut. `cursor` and `limit`
// are members of `query`.
template <typename Op>
Status FollowAlerts(Connection& connection, const Call& call, typename Op::Request& query, std::string& cursor,
                    uint64_t* limit, const Sink<Alerts>& sink) {
  const api::Operation& operation = api::OperationOf<Op>();
  PAST_RETURN_IF_ERROR(CheckText(*RequestMessage(operation, call, &query)));
  const Instant start = SystemClock().Now();
  const std::optional<Micros> duration = query.duration;
  const bool has_limit = limit != nullptr && *limit != 0;
  Status taken;
  while (true) {
    size_t messages = 0;
    Status status = connection.Retry([&](const Connection::Server& server, bool& committed) {
      const auto spent = std::chrono::duration_cast<Duration>(SystemClock().Now() - start).count();
      if (duration > 0) query.duration = std::max<Micros>(0, duration.value_or(0) - spent);
      messages = 0;
      const std::unique_ptr<wire::Message> request = RequestMessage(operation, call, &query);
      const auto take = [&](const wire::Message& part) -> Status {
        PAST_ASSIGN_OR_RETURN(Alerts news, wire::FromWire<Alerts>(part));
        cursor = news.cursor;
        if (has_limit) *limit -= std::min<uint64_t>(*limit, news.alerts.size());
        // The first may come before any look, so only a second shows that this server is of use and renews our
        // patience.
        committed = ++messages > 1;
        return taken = sink(std::move(news));
      };
      Status outcome = connection.Try(server, operation, {.request = request.get(), .take = take});
      committed = committed || !taken.ok();
      return has_limit && *limit == 0 ? taken : outcome;
    });
    if (!absl::IsUnavailable(status) || messages <= 1 || !taken.ok()) return status;
  }
}

}  // namespace

Status Client::Watch(const Call& call, const WatchQuery& query, const Sink<Alerts>& sink) {
  WatchQuery rest = query;
  return FollowAlerts<api::Watch>(*connection_, call, rest, rest.cursor, nullptr, sink);
}

Status Client::ListAlerts(const std::string& graph, const AlertsQuery& query, const Sink<Alerts>& sink) {
  AlertsQuery rest = query;
  return FollowAlerts<api::ListAlerts>(*connection_, {.graph = graph}, rest, rest.after, &rest.limit, sink);
}

Status Client::MarkAlerts(const std::string& graph, const AlertMarks& marks) {
  return Perform<api::MarkAlerts>(*connection_, {.graph = graph}, marks);
}

StatusOr<std::string> Client::AddRule(const Call& call, Rule rule) {
  return AskForRecord<api::AddRule, std::string>(*connection_, call, std::move(rule), "secret");
}

StatusOr<std::vector<RuleSummary>> Client::ListRules(const std::string& graph) {
  return AskForAll<api::ListRules>(*connection_, {.graph = graph});
}

Status Client::DropRule(const std::string& graph, const std::string& name) {
  return Perform<api::DropRule>(*connection_, {.graph = graph}, name);
}

Status Client::AddHold(const std::string& graph, const LegalHold& hold) {
  return Perform<api::AddHold>(*connection_, {.graph = graph}, hold);
}

StatusOr<std::vector<HeldSpan>> Client::ListHolds(const std::string& graph) {
  return AskForAll<api::ListHolds>(*connection_, {.graph = graph});
}

Status Client::LiftHold(const std::string& graph, const std::string& name) {
  return Perform<api::LiftHold>(*connection_, {.graph = graph}, name);
}

}  // namespace past
