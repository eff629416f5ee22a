#include "base/text.h"
#include "cli/session.h"
#include "formats/quantity.h"

namespace past {
namespace {

Status ShowStatus(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const ClusterStatus status, client->GetClusterStatus());
  TableWriter table(session.out(), style, {"worker", "address", "state", "zone", "key_edges", "space_edges", "bytes"});
  for (const WorkerStatus& row : status.workers) {
    PAST_RETURN_IF_ERROR(table.WriteRow(
        {row.worker, row.address, NameOf(row.state), row.zone, row.edges.key, row.edges.space, row.bytes}));
  }
  PAST_RETURN_IF_ERROR(table.Finish());
  for (const std::string& note : status.notes) Note("note: " + Printable(note));
  return OkStatus();
}

Status Tell(std::string_view done, const StatusOr<Movement>& moved) {
  if (moved.ok()) Note(fmt::format("{}; moved {} edges in {}", done, moved->edges, FormatByteSize(moved->bytes)));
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
           Flags{{"WORKER", "", "Its name or address", Flag::Count::kRequired}} + shared, Drain}};
}

}  // namespace past
