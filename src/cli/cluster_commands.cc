#include <thread>

#include "base/text.h"
#include "cli/session.h"
#include "formats/quantity.h"

namespace past::cli {
namespace {

Status ShowStatus(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const ClusterStatus status, client->GetClusterStatus());
  formats::TableWriter table(session.out(), style,
                             {"worker", "address", "state", "zone", "key_edges", "space_edges", "bytes", "version"});
  for (const WorkerStatus& row : status.workers) {
    PAST_RETURN_IF_ERROR(table.WriteRow({row.worker, row.address, NameOf(row.state), row.zone, row.edges.key,
                                         row.edges.space, row.bytes, row.version}));
  }
  PAST_RETURN_IF_ERROR(table.Finish());
  for (const std::string& note : status.notes) Note("note: " + Printable(note));
  return OkStatus();
}

Status Tell(std::string_view done, const StatusOr<Movement>& moved) {
  if (moved.ok())
    Note(fmt::format("{}; moved {} edges in {}", done, moved->edges, formats::FormatByteSize(moved->bytes)));
  return moved.status();
}

Status Rebalance(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return Tell("rebalanced", client->Rebalance());
}

Status Recover(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_RETURN_IF_ERROR(client->RecoverCluster());
  Note("the coordinator has the state of the cluster");
  return OkStatus();
}

Status Drain(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return Tell("drained " + Printable(arguments.Text("WORKER")), client->Drain(arguments.Text("WORKER")));
}

Status Wait(Session& session, const Arguments& arguments) {
  constexpr std::chrono::milliseconds kBetweenLooks{200};
  Micros patience = 10 * kMinute;
  uint32_t workers = 1;
  PAST_RETURN_IF_ERROR(arguments.Read("--deadline", formats::ParseDuration, patience));
  PAST_RETURN_IF_ERROR(arguments.Read("--workers", ParseSmallCount, workers));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  const Instant deadline = SystemClock().Now() + Duration(std::min(patience, 365 * kDay));
  while (true) {
    const StatusOr<ClusterStatus> status = client->GetClusterStatus();
    if (!status.ok() && !absl::IsUnavailable(status.status())) return status.status();
    if (status.ok() && status->in_sync && status->workers.size() >= workers) return OkStatus();
    if (SystemClock().Now() >= deadline) {
      PAST_RETURN_IF_ERROR(status.status());
      return Error(StatusCode::kDeadlineExceeded, "the cluster is not in sync after {}; `past cluster status` says why",
                   formats::FormatDuration(patience));
    }
    std::this_thread::sleep_for(kBetweenLooks);
  }
}

Status Upgrade(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const uint32_t format, client->UpgradeCluster());
  Note(fmt::format("the cluster has format {}, the newest that its coordinator knows", format));
  return OkStatus();
}

Status ListQueries(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const QueryList list, client->ListQueries());
  formats::TableWriter table(session.out(), style, {"id", "worker", "call", "graph", "who", "client", "seconds"});
  for (const RunningQuery& row : list.queries) {
    if (arguments.Has("--graph") && row.graph != arguments.Text("--graph")) continue;
    PAST_RETURN_IF_ERROR(table.WriteRow({row.id, row.worker, row.call, row.graph, row.who, row.client,
                                         formats::RoundedCell{static_cast<double>(row.elapsed) / kSecond, 3}}));
  }
  PAST_RETURN_IF_ERROR(table.Finish());
  for (const std::string& note : list.notes) Note("note: " + Printable(note));
  return OkStatus();
}

Status CancelQuery(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return client->CancelQuery(arguments.Text("ID"));
}

}  // namespace

Commands ClusterCommands() {
  const Flags shared = ResultFlags() + TargetFlags();
  return {{"cluster status", "The workers, their states and their edges", "past cluster status --server 127.0.0.1:7400",
           shared, ShowStatus},
          {"cluster rebalance", "Level the workers' shares now, and wait until that is done",
           "past cluster rebalance --server 127.0.0.1:7400", shared, Rebalance},
          {"cluster recover", "After the coordinator's state is lost, rebuild it from the workers",
           "past cluster recover --server 127.0.0.1:7400", shared, Recover},
          {"cluster drain", "Move everything off a worker, and remove it from the cluster",
           "past cluster drain w3 --server 127.0.0.1:7400",
           Flags{{"WORKER", "", "Its name or address", Flag::Count::kRequired}} + shared, Drain},
          {"cluster wait", "Wait until all workers are up, and all copies in place",
           "past cluster wait --workers 3 --server 127.0.0.1:7400",
           Flags{{"--workers", "N", "And until there are at least so many"},
                 {"--deadline", "DURATION", "Fail after so long (default: 10m)"}} +
               shared,
           Wait},
          {"cluster upgrade", "Once every node runs a new version, switch on its format",
           "past cluster upgrade --server 127.0.0.1:7400", shared, Upgrade},
          {"query list", "The queries that are running, on all workers", "past query list --server 127.0.0.1:7400",
           shared, ListQueries},
          {"query cancel", "Stop one of them", "past query cancel 1f0c6b2a9e4d7305 --server 127.0.0.1:7400",
           Flags{{"ID", "", "As `query list` shows it", Flag::Count::kRequired}} + shared, CancelQuery}};
}

}  // namespace past::cli
