// The commands that run until they are told to stop.
#include <spdlog/spdlog.h>

#include "base/host_port.h"
#include "base/text.h"
#include "cli/server_settings.h"
#include "cli/server_values.h"
#include "cli/signals.h"
#include "coordinator/coordinator_node.h"
#include "formats/quantity.h"
#include "http/console.h"
#include "rules/webhook.h"
#include "security/certificates.h"

namespace past::cli {
namespace {

StatusOr<worker::NodeOptions> ReadNodeOptions(const Session& session, const Arguments& arguments, bool in_cluster) {
  PAST_ASSIGN_OR_RETURN(const ServerSettings settings,
                        ReadServerSettings(session, arguments, "127.0.0.1:7400", in_cluster));
  PAST_ASSIGN_OR_RETURN(worker::NodeOptions options, NodeOptionsFrom(arguments));
  options.listen = settings.listen;
  options.advertise = settings.advertise;
  options.http = settings.http;
  options.tls = settings.tls;
  options.audit_log = arguments.Text("--audit-log");
  if (arguments.Has("--audit-log") && options.audit_log.empty()) return Invalid("--audit-log: name a file");
  options.webhook_hosts = arguments.List("--webhook-hosts");
  for (const std::string& host : options.webhook_hosts) {
    if (const Status status = rules::CheckWebhookHost(host); !status.ok())
      return arguments.Blame(status, "--webhook-hosts");
  }
  options.backups = {.directory = arguments.Text("--backup-dir"),
                     .beside_store = !in_cluster && !arguments.Has("--backup-dir")};
  options.slow_query = std::chrono::seconds(1);
  PAST_RETURN_IF_ERROR(arguments.Read("--slow-query", ParseSpan, options.slow_query));

  http::ConsoleOptions console{.scratch_directory = options.store.directory,
                               .memory_bytes = worker::DefaultMemoryBytes(),
                               .loopback_only = !options.tls.enabled() && IsLoopback(options.http),
                               .tiles_credit = arguments.Text("--tiles-credit")};
  PAST_RETURN_IF_ERROR(arguments.Read("--memory", formats::ParseByteSize, console.memory_bytes));
  if (arguments.Has("--tiles")) {
    if (const Status status = http::SetTiles(arguments.Text("--tiles"), console); !status.ok())
      return arguments.Blame(status, "--tiles");
  }
  options.more_routes = std::bind_front(http::ConsoleRoutes, std::move(console));
  return options;
}

StatusOr<TlsFiles> EtcdTls(const Arguments& arguments, const coordinator::CoordinatorNodeOptions& options) {
  TlsFiles files{.ca = arguments.Text("--etcd-ca", options.tls.ca),
                 .cert = arguments.Text("--etcd-cert", options.tls.cert),
                 .key = arguments.Text("--etcd-key", options.tls.key)};
  PAST_RETURN_IF_ERROR(Annotate(security::CheckTlsFiles(files), "for etcd"));
  if (files.enabled() && !arguments.Has("--etcd-plain")) return files;
  for (const std::string& address : options.etcd) PAST_RETURN_IF_ERROR(CheckStaysHere(arguments, "--etcd", address));
  return TlsFiles();
}

void Announce(const observe::HttpServer* http) {
  if (http) spdlog::info("HTTP is at {}", http->address());
}

// Until a signal comes, or the cluster turns the node away. True if it is to start again, as a new worker.
StatusOr<bool> RunOnce(const worker::NodeOptions& options) {
  const HeldSignals stops{SIGINT, SIGTERM};
  StatusOr<std::unique_ptr<worker::Node>> started = stops.Starting([&] { return worker::Node::Start(options); });
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<worker::Node> node, std::move(started));
  Announce(node->http());
  if (const observe::HttpServer* http = node->http())
    spdlog::info("the console is at {}://{}/", options.tls.enabled() ? "https" : "http", http->address());
  spdlog::info("serving {} on {}", Printable(options.store.directory), node->address());
  while (!stops.Came() && node->eviction_status().ok()) {
  }
  const bool evicted = absl::IsNotFound(node->eviction_status());
  if (node->was_replaced()) {
    spdlog::info("the others have rebuilt this worker's share; joining again");
    PAST_RETURN_IF_ERROR(node->Stop());
    return true;
  }
  if (evicted && options.rejoin) {
    PAST_RETURN_IF_ERROR(std::exchange(node, nullptr)->Stop());
    std::unique_ptr<observe::HttpServer> health;  // Or a probe would have it restarted, and it would join again.
    if (!options.http.empty()) {
      const auto ready = [] { return Error(StatusCode::kUnavailable, "this worker has been drained"); };
      PAST_ASSIGN_OR_RETURN(health,
                            observe::HttpServer::Start(options.http, options.tls, observe::HealthRoutes(ready)));
    }
    spdlog::info("drained; waiting to be stopped");
    while (!stops.Came()) {
    }
    return false;
  }
  stops.Release();  // A second signal ends the process at once, which loses nothing.
  spdlog::info(evicted ? "drained; stopping" : "stopping");
  Status status = evicted ? OkStatus() : node->eviction_status();
  status.Update(node->Stop());
  PAST_RETURN_IF_ERROR(status);
  return false;
}

Status RunNode(const worker::NodeOptions& options) {
  StatusOr<bool> again = true;
  while (again.value_or(false)) again = RunOnce(options);
  return again.status();
}

Status Serve(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const worker::NodeOptions options, ReadNodeOptions(session, arguments, /*in_cluster=*/false));
  return RunNode(options);
}

Status Work(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(worker::NodeOptions options, ReadNodeOptions(session, arguments, /*in_cluster=*/true));
  PAST_ASSIGN_OR_RETURN(options.join, AddressesFrom(arguments, "--join"));
  PAST_ASSIGN_OR_RETURN(options.timeout, TimeoutFrom(arguments));
  options.accept_older_copy = arguments.Has("--accept-older-copy");
  options.rejoin = arguments.Has("--rejoin");
  options.zone = arguments.Text("--zone");
  if (!IsUtf8(options.zone)) return Invalid("--zone: {} is not UTF-8", Quoted(options.zone));
  return RunNode(options);
}

Status ReadPolicy(const Arguments& arguments, coordinator::CoordinatorOptions& options) {
  PAST_RETURN_IF_ERROR(arguments.Read("--copies", commands::ParseSmallCount, options.copies));
  PAST_RETURN_IF_ERROR(arguments.Read("--mapping", ParseMapping, options.mapping));
  PAST_RETURN_IF_ERROR(arguments.Read("--lease", ParseSpan, options.lease));
  PAST_RETURN_IF_ERROR(arguments.Read("--replace-after", ParseSpan, options.replace_after));
  PAST_RETURN_IF_ERROR(arguments.Read("--max-skew", ParsePercentage, options.max_skew));
  PAST_RETURN_IF_ERROR(arguments.Read("--skew-patience", ParseSpan, options.skew_patience));
  PAST_RETURN_IF_ERROR(arguments.Read("--move-rate", commands::ParseCount, options.move_edges_per_second));
  if (options.lease < std::chrono::seconds(1)) return Invalid("--lease: give at least 1s");
  if (options.move_edges_per_second == 0) return Invalid("--move-rate: give at least 1");
  return Annotate(NewSettings({.copies = options.copies}).status(), "--copies");
}

Status Coordinate(Session& session, const Arguments& arguments) {
  if (arguments.Has("--etcd") == arguments.Has("--data"))
    return Invalid("say where to keep the state of the cluster, with either --etcd HOST:PORT or --data DIR");
  coordinator::CoordinatorNodeOptions options{.directory = arguments.Text("--data")};
  if (arguments.Has("--data") && options.directory.empty()) return Invalid("--data: name a directory");
  PAST_ASSIGN_OR_RETURN(const ServerSettings settings,
                        ReadServerSettings(session, arguments, "127.0.0.1:7300", arguments.Has("--etcd")));
  options.listen = settings.listen;
  options.advertise = settings.advertise;
  options.http = settings.http;
  options.tls = settings.tls;
  PAST_ASSIGN_OR_RETURN(options.etcd, AddressesFrom(arguments, "--etcd"));
  PAST_ASSIGN_OR_RETURN(options.etcd_tls, EtcdTls(arguments, options));
  PAST_ASSIGN_OR_RETURN(options.timeout, TimeoutFrom(arguments));
  PAST_RETURN_IF_ERROR(ReadPolicy(arguments, options.coordinator));
  options.etcd_prefix = arguments.Text("--etcd-prefix", options.etcd_prefix);

  const HeldSignals stops{SIGINT, SIGTERM};
  StatusOr<std::unique_ptr<coordinator::CoordinatorNode>> started =
      stops.Starting([&] { return coordinator::CoordinatorNode::Start(options); });
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<coordinator::CoordinatorNode> node, std::move(started));
  Announce(node->http());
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
  const Flags serving = {
      {"--memory", "SIZE", "The memory to stay within, as in 2GiB (default: half the machine's or its cgroup's)"},
      {"--audit-log", "FILE", "Where to record who asked for what (default: nowhere)"},
      {"--webhook-hosts", "HOST[:PORT],...", "Where the webhooks of rules may point (default: nowhere)"},
      {"--slow-query", "DURATION", "Log the queries that take so long (default: 1s)"},
      {"--tiles", "FILE|URL",
       "The console's base map: a PMTiles file, or raster tiles at a URL with {z}, {x} and {y} (default: none)"},
      {"--tiles-credit", "TEXT", "Whose it is, to be shown on the map (default: what the file says)"}};
  return {
      {"serve", "Run a server for one store", "past serve --data store --listen 127.0.0.1:7400",
       Flags{data,
             listen,
             {"--backup-dir", "DIR", "The only place for backups (default: beside the store, as DIR-backups)"}} +
           serving + ServerFlags(),
       Serve},
      {"coordinator", "Run a coordinator of a cluster",
       "past coordinator --config /etc/past/past.conf --listen 10.0.0.1:7300 --etcd 10.0.0.1:2379",
       Flags{{"--listen", "HOST:PORT", "Where workers join (default: 127.0.0.1:7300)"},
             {"--etcd", "HOST:PORT,...", "Keep the state in this etcd cluster, which lets other coordinators stand by"},
             {"--data", "DIR", "Or keep it in this directory, with no standby"},
             {"--etcd-prefix", "PREFIX", "Of the keys in etcd, so that clusters can share it (default: /past)"},
             {"--etcd-ca", "FILE", "The authority of etcd's certificate (default: as --tls-ca)"},
             {"--etcd-cert", "FILE", "The certificate to show to etcd (default: as --tls-cert)"},
             {"--etcd-key", "FILE", "The key of that certificate (default: as --tls-key)"},
             {"--etcd-plain", "", "Reach an etcd on loopback without TLS"},
             advertise,
             {"--copies", "N", "For new graphs: the owners of each partition (default: 2)"},
             {"--mapping", "MAPPING", "For new graphs: bounded or unbounded (default: bounded)"},
             {"--lease", "DURATION", "The longest that a silent worker is kept; most are dropped sooner (default: 5s)"},
             {"--replace-after", "DURATION",
              "Others get the partitions of a worker that is down for so long (default: 5m)"},
             {"--max-skew", "PERCENT", "Rebalance when the fullest worker is this far above the mean (default: 10%)"},
             {"--skew-patience", "DURATION", "and has been for so long (default: 30s)"},
             {"--move-rate", "N", "Edges a second that each worker may send in a move (default: 2000000)"},
             {"--timeout", "DURATION", "How long to wait for etcd at the start (default: 30s)"}} +
           ServerFlags(),
       Coordinate},
      {"worker", "Run a worker of a cluster", "past worker --data store --listen 127.0.0.1:7401 --join 127.0.0.1:7300",
       Flags{data,
             listen,
             {"--join", "HOST:PORT,...", "The coordinators", Flag::Count::kRequired},
             advertise,
             {"--zone", "NAME", "Workers that may fail together; copies go to different zones"},
             {"--accept-older-copy", "", "Serve from this directory even if it lacks writes that no other worker has"},
             {"--rejoin", "", "Once drained, wait to be stopped, and join as a new worker at the next start"},
             {"--timeout", "DURATION", "How long to wait for a coordinator at the start (default: 30s)"},
             {"--backup-dir", "DIR", "The only place for backups; all workers must share it"}} +
           serving + ServerFlags(),
       Work}};
}

}  // namespace past::cli
