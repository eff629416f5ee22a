#include "worker/service/routes.h"

#include "graphstore/alerts/pending_items.h"
#include "security/certificates.h"
#include "worker/membership/heartbeat.h"

namespace past::worker {
namespace {

// Of this worker alone, so that the failure of one does not take the others out of service.
Status CheckReady(Member& member) {
  const EpochPtr epoch = member.epochs.latest();
  if (!epoch || !member.stopping().Check().ok() || !member.epochs.CheckLease().ok())
    return Error(StatusCode::kUnavailable, "this worker is starting, stopping or out of touch with its cluster");
  if (!epoch->state->IsLive(epoch->me) || epoch->state->workers.at(epoch->me).joining)
    return Error(StatusCode::kUnavailable, "this worker is still getting its share");
  return OkStatus();
}

class Gauges {
 public:
  template <typename Number>
  void Set(const std::string& name, const std::string& help, Number value, observe::Gauge::Labels labels = {}) {
    auto gauge = std::ranges::find(all, name, &observe::Gauge::name);
    if (gauge == all.end()) gauge = all.insert(gauge, {.name = name, .help = help});
    gauge->values.emplace_back(std::move(labels), static_cast<double>(value));
  }

  std::vector<observe::Gauge> all;
};

void AddStore(graphstore::GraphStore& store, Gauges& out) {
  if (const auto disk = store.database().files().Space(store.database().directory())) {
    out.Set("past_disk_free_bytes", "Of the file system that holds the store", disk->available);
    out.Set("past_disk_size_bytes", "Of the file system that holds the store", disk->capacity);
  }
  out.Set("past_disk_writable", "0 while the disk is full or fails", store.disk().Examine().ok());
  for (const std::shared_ptr<graphstore::Graph>& graph : store.List()) {
    const std::shared_ptr<const graphstore::Snapshot> snapshot = graph->snapshot();
    const std::string& name = snapshot->settings.name;
    out.Set("past_graph_bytes", "On this worker's disk", graph->DiskBytes(), {{"graph", name}});
    out.Set("past_tail_bytes", "Edges in memory that are not yet in segments", graph->tail_bytes(), {{"graph", name}});
    if (const auto waiting = graph->pending().Oldest(0); waiting.ok())
      out.Set("past_alert_items_pending", "Rounds on this worker that wait for the rules", waiting->left,
              {{"graph", name}});
    for (const Layout layout : kLayouts) {
      const graphstore::Sources& sources = snapshot->layouts[layout];
      const observe::Gauge::Labels labels = {{"graph", name}, {"layout", std::string(NameOf(layout))}};
      out.Set("past_rows", "On this worker; an edge that was sent twice counts twice until it is merged",
              sources.rows(), labels);
      out.Set("past_segments", "On this worker", sources.segments.size(), labels);
      out.Set("past_damaged_segments", "With a block that has yet to be replaced",
              std::ranges::count_if(sources.segments, &graphstore::Segment::suspect), labels);
    }
  }
}

void AddCluster(const ClusterState& state, Gauges& out) {
  const size_t up = state.Live().size();
  out.Set("past_workers", "In the cluster", up, {{"state", "up"}});
  out.Set("past_workers", "In the cluster", state.workers.size() - up, {{"state", "down"}});
  out.Set("past_cluster_format", "Of what the nodes store and send", state.format);
  for (const auto& [name, graph] : state.graphs) {
    out.Set("past_graph_moving", "1 while its partitions move", graph->phase != Phase::kSettled, {{"graph", name}});
    const size_t wanted = std::min<size_t>(graph->settings.copies, state.workers.size());
    for (const Layout layout : kLayouts) {
      const LayoutMap& map = graph->for_reads().maps[layout];
      size_t short_of_copies = 0;
      size_t unavailable = 0;
      for (size_t partition = 0; partition < map.partitions(); ++partition) {
        const auto copies =
            std::ranges::count_if(map.replicas(partition), [&](WorkerId id) { return state.IsLive(id); });
        short_of_copies += std::cmp_less(copies, wanted) ? 1U : 0U;
        unavailable += copies == 0 ? 1U : 0U;
      }
      const observe::Gauge::Labels labels = {{"graph", name}, {"layout", std::string(NameOf(layout))}};
      out.Set("past_partitions_short_of_copies", "In the cluster", short_of_copies, labels);
      out.Set("past_partitions_unavailable", "In the cluster, with no owner that is up", unavailable, labels);
    }
  }
}

std::vector<observe::Gauge> Measure(const Services& services, const Executor& executor,
                                    const std::string& certificate) {
  Member& member = services.member;
  Gauges out;
  out.Set("past_build_info", "Always 1", 1, {{"version", std::string(ProgramVersion())}});
  out.Set("past_ready", "1 while /readyz answers 200", CheckReady(member).ok());
  out.Set("past_queries_running", "On this worker", executor.running_queries());
  out.Set("past_skew_ratio", "The rows of the fullest worker over the mean", services.heartbeat.skew());
  if (const StatusOr<Micros> expiry = security::ExpiryOf(certificate); expiry.ok())
    out.Set("past_certificate_expiry_timestamp_seconds", "Of this worker's certificate", *expiry / kSecond);
  AddStore(member.store, out);
  if (const EpochPtr epoch = member.epochs.latest()) AddCluster(*epoch->state, out);
  return std::move(out.all);
}

}  // namespace

std::vector<observe::HttpRoute> WorkerRoutes(const Services& services, Executor& executor,
                                             const std::string& certificate) {
  const auto metrics = [&services, &executor,
                        certificate](const observe::HttpRequest& request) -> StatusOr<observe::HttpResponse> {
    const Permission need{.right = Right::kMonitor, .without_lease = true};
    PAST_RETURN_IF_ERROR(executor.authorizer()
                             .Admit(wire::CallerWith(request.client, request.Header("authorization")), need, "/metrics")
                             .status());
    return observe::HttpResponse{.content_type = "text/plain; version=0.0.4; charset=utf-8",
                                 .body = executor.metrics().Render(Measure(services, executor, certificate))};
  };
  std::vector<observe::HttpRoute> routes = observe::HealthRoutes([&services] { return CheckReady(services.member); });
  routes.push_back({.path = "/metrics", .answer = metrics});
  return routes;
}

}  // namespace past::worker
