#include "coordinator/cluster_status.h"

#include "base/text.h"
#include "partition/absence.h"

namespace past::coordinator {
namespace {

v1::WorkerStatus::State StateOf(const WorkerState& worker, bool has_reported) {
  if (worker.down) return v1::WorkerStatus::STATE_DOWN;
  if (!has_reported) return v1::WorkerStatus::STATE_UNSPECIFIED;
  if (worker.draining) return v1::WorkerStatus::STATE_DRAINING;
  return worker.joining ? v1::WorkerStatus::STATE_JOINING : v1::WorkerStatus::STATE_UP;
}

std::string DescribeOlderCopy(const ClusterState& state, WorkerId worker) {
  const bool hopeless = std::ranges::any_of(state.graphs, [&](const auto& graph) {
    std::set<WorkerId> missing = partition::MissingOwners(*graph.second, state);
    missing.insert(worker);
    return !partition::CanRebuild(graph.second->placement, missing);
  });
  return fmt::format("worker {} was started on an older copy of its directory; {}", NameOf(worker),
                     hopeless ? "no other that is up has all it lacks, so put the right directory back, or give up "
                                "those writes by starting it with --accept-older-copy"
                              : "the others rebuild its share, and it then joins again");
}

void AddNotes(const ClusterState& state, const GraphState& graph, v1::GetClusterStatusResponse& out) {
  const auto note = [&](std::string_view text) {
    out.add_notes(fmt::format("graph {}: {}", graph.settings.name, text));
  };
  for (const WorkerId owner : graph.for_reads().Owners()) {
    if (!state.IsLive(owner)) note(fmt::format("a part is unavailable until worker {} is back", NameOf(owner)));
  }
  if (const size_t workers = state.Candidates().size(); workers < graph.settings.copies) {
    note(fmt::format("there are fewer workers ({}) than copies ({}), so each worker keeps one copy", workers,
                     graph.settings.copies));
  }
  if (!graph.away.empty()) note("some partitions are short of a copy until their workers are back or replaced");
  if (graph.restoring != 0) note("it is being restored, or its restore was cut short");
  if (graph.phase != Phase::kSettled) note("partitions are moving");
  if (!graph.note.empty()) note(graph.note);
}

// False if a link is broken and has no relay.
bool AddLinkNotes(const ClusterState& state, WorkerId worker, const WorkerReport& report,
                  v1::GetClusterStatusResponse& out) {
  bool all_work = true;
  for (const auto& [to, relay] : report.broken_links) {
    if (!state.IsLive(to)) continue;
    all_work = all_work && relay != kNoWorker;
    out.add_notes(fmt::format("the link from worker {} to worker {} at {} is broken; {}", NameOf(worker), NameOf(to),
                              Printable(state.workers.at(to).address),
                              relay == kNoWorker ? "no other worker can pass its calls on"
                                                 : fmt::format("its calls go through worker {}", NameOf(relay))));
  }
  return all_work;
}

}  // namespace

v1::GetClusterStatusResponse DescribeCluster(const ClusterState& state, const Reports& reports) {
  v1::GetClusterStatusResponse out;
  out.set_epoch(state.epoch);
  out.set_format(state.format);
  bool in_sync = std::ranges::all_of(state.graphs, [](const auto& graph) {
    return graph.second->away.empty() && graph.second->phase == Phase::kSettled;
  });
  for (const auto& [id, worker] : state.workers) {
    const auto report = reports.find(id);
    v1::WorkerStatus& row = *out.add_workers();
    row.set_worker(NameOf(id));
    row.set_address(worker.address);
    row.set_zone(worker.zone);
    row.set_state(StateOf(worker, report != reports.end() && report->second->epoch > 0));
    row.set_version(worker.version);
    in_sync = in_sync && row.state() == v1::WorkerStatus::STATE_UP && report->second->disk_error.empty();
    if (worker.outdated) out.add_notes(DescribeOlderCopy(state, id));
    if (report == reports.end()) continue;
    if (!report->second->disk_error.empty())
      out.add_notes(fmt::format("worker {} cannot write: {}", NameOf(id), report->second->disk_error));
    in_sync = AddLinkNotes(state, id, *report->second, out) && in_sync;
    row.set_key_edges(report->second->rows.key);
    row.set_space_edges(report->second->rows.space);
    for (const auto& [graph_id, graph] : report->second->graphs) {
      const GraphState* known = state.GraphNamed(graph.name);
      if (report->second->epoch == state.epoch && (!known || known->id != graph_id)) {
        out.add_notes(
            fmt::format("worker {} holds a graph {} that the cluster does not know, and keeps it aside; "
                        "`past graph drop` deletes it",
                        NameOf(id), Quoted(graph.name)));
      }
      row.set_bytes(row.bytes() + graph.bytes);
    }
  }
  if (state.Live().size() == 1 && state.workers.size() > 1)
    out.add_notes("only one worker is up, so writes are refused");
  for (const auto& [name, graph] : state.graphs) AddNotes(state, *graph, out);
  out.set_in_sync(in_sync);
  return out;
}

double SkewOf(const ClusterState& state, const Reports& reports) {
  double skew = 1;
  for (const Layout layout : kLayouts) {
    uint64_t most = 0;
    uint64_t all = 0;
    uint64_t workers = 0;
    for (const auto& [id, report] : reports) {
      if (!state.IsLive(id)) continue;
      const uint64_t rows = report->rows[layout];
      most = std::max(most, rows);
      all += rows;
      ++workers;
    }
    if (all > 0) skew = std::max(skew, static_cast<double>(most * workers) / static_cast<double>(all));
  }
  return skew;
}

}  // namespace past::coordinator
