// The commands that run until they are told to stop.
#include <spdlog/spdlog.h>

#include "base/host_port.h"
#include "base/text.h"
#include "cli/session.h"
#include "cli/signals.h"
#include "coordinator/coordinator_node.h"
#include "formats/quantity.h"

namespace past {
namespace {

StatusOr<spdlog::level::level_enum> ParseLevel(const std::string& text) {
  const spdlog::level::level_enum level = spdlog::level::from_str(text);
  if (level != spdlog::level::off) return level;
  return Invalid("{} is not a level; choose debug, info, warning or error", Quoted(text));
}

StatusOr<Duration> ParseSpan(std::string_view text) {
  PAST_ASSIGN_OR_RETURN(const Micros span, ParseDuration(text));
  return Duration(std::min(span, 365 * kDay));
}

StatusOr<double> ParsePercentage(std::string_view text) {
  const StatusOr<uint32_t> whole = ParseSmallCount(text.substr(0, text.size() - 1));
  if (!text.ends_with('%') || !whole.ok() || *whole == 0)
    return Invalid("{} is not a whole percentage above 0, as in 10%", Quoted(text));
  return *whole / 100.0;
}

StatusOr<std::vector<std::string>> Addresses(const Arguments& arguments, std::string_view name) {
  std::vector<std::string> addresses = arguments.List(name);
  for (const std::string& address :
       arguments.Has(name) && addresses.empty() ? std::vector<std::string>(1) : addresses) {
    PAST_RETURN_IF_ERROR(Annotate(CheckHostPort(address), name));
  }
  return addresses;
}

// Reads what all servers have in common.
Status Prepare(const Session& session, const Arguments& arguments, std::string_view default_listen,
               std::string& listen) {
  if (session.in_shell()) return Invalid("a server cannot run within a shell");
  spdlog::level::level_enum level = spdlog::level::info;
  PAST_RETURN_IF_ERROR(arguments.Read("--log-level", ParseLevel, level));
  spdlog::set_level(level);
  listen = arguments.Text("--listen", default_listen);
  return Annotate(CheckHostPort(listen, /*allow_port_zero=*/true), "--listen");
}

StatusOr<std::string> Advertised(const Arguments& arguments, std::string_view listen, bool needed) {
  std::string address = arguments.Text("--advertise");
  if (arguments.Has("--advertise")) PAST_RETURN_IF_ERROR(Annotate(CheckHostPort(address), "--advertise"));
  if (needed && address.empty() && (listen.starts_with("0.0.0.0:") || listen.starts_with("[::]:"))) {
    return Invalid("others cannot connect to {}; say with --advertise HOST:PORT where they reach this process", listen);
  }
  return address;
}

Status RunNode(const NodeOptions& options) {
  const HeldSignals stops{SIGINT, SIGTERM};
  StatusOr<std::unique_ptr<Node>> started = stops.Starting([&] { return Node::Start(options); });
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Node> node, std::move(started));
  spdlog::info("serving {} on {}", Printable(options.store.directory), node->address());
  while (!stops.Came() && node->fate().ok()) {
  }
  stops.Release();  // A second signal ends the process at once, which loses nothing.
  const bool drained = absl::IsNotFound(node->fate());
  spdlog::info(drained ? "drained; stopping" : "stopping");
  Status status = drained ? OkStatus() : node->fate();
  status.Update(node->Stop());
  return status;
}

Status Serve(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(NodeOptions options, NodeOptionsFrom(arguments));
  PAST_RETURN_IF_ERROR(Prepare(session, arguments, "127.0.0.1:7400", options.listen));
  return RunNode(options);
}

Status Work(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(NodeOptions options, NodeOptionsFrom(arguments));
  PAST_RETURN_IF_ERROR(Prepare(session, arguments, "127.0.0.1:7400", options.listen));
  PAST_ASSIGN_OR_RETURN(options.join, Addresses(arguments, "--join"));
  PAST_ASSIGN_OR_RETURN(options.advertise, Advertised(arguments, options.listen, /*needed=*/true));
  PAST_ASSIGN_OR_RETURN(options.patience, PatienceFrom(arguments));
  options.zone = arguments.Text("--zone");
  if (!IsUtf8(options.zone)) return Invalid("--zone: {} is not UTF-8", Quoted(options.zone));
  return RunNode(options);
}

Status ReadPolicy(const Arguments& arguments, CoordinatorOptions& options) {
  PAST_RETURN_IF_ERROR(arguments.Read("--copies", ParseSmallCount, options.copies));
  PAST_RETURN_IF_ERROR(arguments.Read("--mapping", ParseMapping, options.mapping));
  PAST_RETURN_IF_ERROR(arguments.Read("--lease", ParseSpan, options.lease));
  PAST_RETURN_IF_ERROR(arguments.Read("--replace-after", ParseSpan, options.replace_after));
  PAST_RETURN_IF_ERROR(arguments.Read("--max-skew", ParsePercentage, options.max_skew));
  PAST_RETURN_IF_ERROR(arguments.Read("--skew-patience", ParseSpan, options.skew_patience));
  PAST_RETURN_IF_ERROR(arguments.Read("--move-rate", ParseCount, options.move_edges_per_second));
  if (options.lease < std::chrono::seconds(1)) return Invalid("--lease: give at least 1s");
  if (options.move_edges_per_second == 0) return Invalid("--move-rate: give at least 1");
  return Annotate(NewSettings({.copies = options.copies}).status(), "--copies");
}

Status Coordinate(Session& session, const Arguments& arguments) {
  if (arguments.Has("--etcd") == arguments.Has("--data"))
    return Invalid("say where to keep the state of the cluster, with either --etcd HOST:PORT or --data DIR");
  CoordinatorNodeOptions options{.directory = arguments.Text("--data")};
  if (arguments.Has("--data") && options.directory.empty()) return Invalid("--data: name a directory");
  PAST_RETURN_IF_ERROR(Prepare(session, arguments, "127.0.0.1:7300", options.listen));
  PAST_ASSIGN_OR_RETURN(options.etcd, Addresses(arguments, "--etcd"));
  PAST_ASSIGN_OR_RETURN(options.advertise, Advertised(arguments, options.listen, /*needed=*/!options.etcd.empty()));
  PAST_ASSIGN_OR_RETURN(options.patience, PatienceFrom(arguments));
  PAST_RETURN_IF_ERROR(ReadPolicy(arguments, options.coordinator));
  options.etcd_prefix = arguments.Text("--etcd-prefix", options.etcd_prefix);

  const HeldSignals stops{SIGINT, SIGTERM};
  StatusOr<std::unique_ptr<CoordinatorNode>> started = stops.Starting([&] { return CoordinatorNode::Start(options); });
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<CoordinatorNode> node, std::move(started));
  spdlog::info("coordinating on {}", node->address());
  while (!stops.Came()) {
  }
  stops.Release();
  spdlog::info("stopping");
  return OkStatus();
}

}  // namespace

Commands ServerCommands() {
  const Flag data{"--data", "DIR", "The store; it is created if there is none", Flag::Count::kRequired};
  const Flag listen{"--listen", "HOST:PORT", "Where to serve gRPC; port 0 is any (default: 127.0.0.1:7400)"};
  const Flag advertise{"--advertise", "HOST:PORT", "Where others reach this process (default: as --listen)"};
  const Flag memory{"--memory", "SIZE", "The memory to stay within, as in 2GiB (default: half the machine's)"};
  const Flag level{"--log-level", "LEVEL", "debug, info, warning or error (default: info)"};
  return {
      {"serve",
       "Run a server for one store",
       "past serve --data store --listen 127.0.0.1:7400",
       {data, listen, memory, level},
       Serve},
      {"coordinator",
       "Run a coordinator of a cluster",
       "past coordinator --listen 10.0.0.1:7300 --etcd 10.0.0.1:2379",
       {{"--listen", "HOST:PORT", "Where workers join (default: 127.0.0.1:7300)"},
        {"--etcd", "HOST:PORT,...", "Keep the state in this etcd cluster, which lets other coordinators stand by"},
        {"--data", "DIR", "Or keep it in this directory, with no standby"},
        {"--etcd-prefix", "PREFIX", "Of the keys in etcd, so that clusters can share it (default: /past)"},
        advertise,
        {"--copies", "N", "For new graphs: the owners of each partition (default: 2)"},
        {"--mapping", "MAPPING", "For new graphs: bounded or unbounded (default: bounded)"},
        {"--lease", "DURATION", "A worker that is silent for so long is dropped (default: 5s)"},
        {"--replace-after", "DURATION", "Others get the partitions of a worker that is down for so long (default: 5m)"},
        {"--max-skew", "PERCENT", "Rebalance when the fullest worker is this far above the mean (default: 10%)"},
        {"--skew-patience", "DURATION", "and has been for so long (default: 30s)"},
        {"--move-rate", "N", "Edges a second that each worker may send in a move (default: 2000000)"},
        {"--timeout", "DURATION", "How long to wait for etcd at the start (default: 30s)"},
        level},
       Coordinate},
      {"worker",
       "Run a worker of a cluster",
       "past worker --data store --listen 10.0.0.2:7400 --join 10.0.0.1:7300 --zone rack-1",
       {data,
        listen,
        {"--join", "HOST:PORT,...", "The coordinators", Flag::Count::kRequired},
        advertise,
        {"--zone", "NAME", "Workers that may fail together; copies go to different zones"},
        {"--timeout", "DURATION", "How long to wait for a coordinator at the start (default: 30s)"},
        memory,
        level},
       Work}};
}

}  // namespace past
