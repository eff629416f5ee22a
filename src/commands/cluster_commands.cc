
#include "api/cluster.h"
#include "base/text.h"
#include "base/thread.h"
#include "commands/custom_commands.h"
#include "formats/quantity.h"

namespace past::commands {
namespace {

Status ShowStatus(Session& session, const Arguments& arguments) {
  InvocationOf<api::GetClusterStatus> asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin());
  PAST_ASSIGN_OR_RETURN(const ClusterStatus status, asking.client().GetClusterStatus());
  PAST_RETURN_IF_ERROR(asking.PrintAll(status.workers));
  PassOnNotes(status.notes);
  return OkStatus();
}

Status TellMoved(std::string_view done, const StatusOr<Movement>& moved) {
  if (moved.ok())
    Note(fmt::format("{}; moved {} edges in {}", done, moved->edges, formats::FormatByteSize(moved->bytes)));
  return moved.status();
}

Status Rebalance(Session& session, const Arguments& arguments) {
  InvocationOf<api::Rebalance> rebalance(session, arguments);
  PAST_RETURN_IF_ERROR(rebalance.Begin());
  return TellMoved("rebalanced", rebalance.client().Rebalance());
}

Status Recover(Session& session, const Arguments& arguments) {
  InvocationOf<api::RecoverCluster> recover(session, arguments);
  PAST_RETURN_IF_ERROR(recover.Begin());
  PAST_RETURN_IF_ERROR(recover.AskAndPrint());
  Note("the coordinator has the state of the cluster");
  return OkStatus();
}

Status Drain(Session& session, const Arguments& arguments) {
  InvocationOf<api::Drain> drain(session, arguments);
  PAST_RETURN_IF_ERROR(drain.Begin());
  return TellMoved("drained " + Printable(drain.request()), drain.client().Drain(drain.request()));
}

Status Wait(Session& session, const Arguments& arguments) {
  constexpr std::chrono::milliseconds kBetweenLooks{200};
  Micros timeout = 10 * kMinute;
  uint32_t workers = 1;
  PAST_RETURN_IF_ERROR(arguments.Read("--deadline", formats::ParseDuration, timeout));
  PAST_RETURN_IF_ERROR(arguments.Read("--workers", ParseSmallCount, workers));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments, Session::Access::kRead));
  const Instant deadline = SystemClock().Now() + Duration(std::min(timeout, 365 * kDay));
  while (true) {
    const StatusOr<ClusterStatus> status = client->GetClusterStatus();
    if (!status.ok() && !absl::IsUnavailable(status.status())) return status.status();
    if (status.ok() && status->in_sync && status->workers.size() >= workers) return OkStatus();
    if (SystemClock().Now() >= deadline) {
      PAST_RETURN_IF_ERROR(status.status());
      return Error(StatusCode::kDeadlineExceeded, "the cluster is not in sync after {}; `past cluster status` says why",
                   formats::FormatDuration(timeout));
    }
    Sleep(kBetweenLooks);
  }
}

Status Upgrade(Session& session, const Arguments& arguments) {
  InvocationOf<api::UpgradeCluster> upgrade(session, arguments);
  PAST_RETURN_IF_ERROR(upgrade.Begin());
  PAST_ASSIGN_OR_RETURN(const uint32_t format, upgrade.client().UpgradeCluster());
  Note(fmt::format("the cluster has format {}, the newest that its coordinator knows", format));
  return OkStatus();
}

Status ListQueries(Session& session, const Arguments& arguments) {
  InvocationOf<api::ListQueries> asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin());
  PAST_ASSIGN_OR_RETURN(QueryList list, asking.client().ListQueries());
  if (arguments.Has("--graph"))
    std::erase_if(list.queries, [&](const RunningQuery& row) { return row.graph != arguments.Text("--graph"); });
  PAST_RETURN_IF_ERROR(asking.PrintAll(list.queries));
  PassOnNotes(list.notes);
  return OkStatus();
}

Status CreateToken(Session& session, const Arguments& arguments) {
  std::optional<Micros> lifetime;
  PAST_RETURN_IF_ERROR(arguments.Read("--lifetime", formats::ParseDuration, lifetime));
  InvocationOf<api::CreateToken> create(session, arguments);
  PAST_RETURN_IF_ERROR(create.Begin());
  Token& token = create.request();
  if (lifetime) token.expires = std::min(SystemClock().WallMicros() + *lifetime, kEndOfTime);
  PAST_ASSIGN_OR_RETURN(const IssuedToken issued, create.client().CreateToken(token));
  PAST_RETURN_IF_ERROR(session.out()(issued.secret + "\n"));
  Note(fmt::format("made token {}; its secret cannot be shown again", token.name));
  if (!issued.enforced) Note("note: only a server that has --tls-cert asks for tokens");
  return OkStatus();
}

Status RevokeToken(Session& session, const Arguments& arguments) {
  InvocationOf<api::RevokeToken> revoke(session, arguments);
  PAST_RETURN_IF_ERROR(revoke.Begin());
  PAST_RETURN_IF_ERROR(revoke.AskAndPrint());
  Note("revoked token " + Printable(revoke.request()));
  return OkStatus();
}

}  // namespace

std::vector<CustomCommand> ClusterCommands() {
  return {Custom<api::GetClusterStatus>(ShowStatus), Custom<api::Rebalance>(Rebalance),
          Custom<api::RecoverCluster>(Recover),      Custom<api::Drain>(Drain),
          Custom<api::UpgradeCluster>(Upgrade),      Custom<api::ListQueries>(ListQueries),
          Custom<api::CreateToken>(CreateToken),     Custom<api::RevokeToken>(RevokeToken)};
}

Command ClusterWaitCommand() {
  const Flags own = {{"--workers", api::kCount, "And until there are at least so many"},
                     {"--deadline", api::kDuration, "Fail after so long (default: 10m)"}};
  return {"cluster wait", "Wait until all workers are up, and all copies in place",
          "past cluster wait --workers 3 --server 127.0.0.1:7400", own + ResultFlags() + TargetFlags(), Wait};
}

}  // namespace past::commands
