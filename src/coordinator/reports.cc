#include "coordinator/reports.h"

namespace past::coordinator {

void WorkerReport::Add(const peer::Report& report) {
  if (!CanAdd(report) || (report.process() == process && report.number() < number)) return;
  if (report.base() == 0) *this = {.process = report.process()};
  number = report.number();
  epoch = report.epoch();
  disk_error = report.disk_error();
  const auto replace = [&](uint64_t id, Graph now) {
    for (const Layout layout : kLayouts) rows[layout] += now.rows[layout] - graph(id).rows[layout];
    graphs[id] = std::move(now);
  };
  for (const peer::Report::Graph& row : report.graphs()) {
    replace(row.id(), {.name = row.name(),
                       .rows = {.key = row.key_rows(), .space = row.space_rows()},
                       .bytes = row.bytes(),
                       .purged = row.purged(),
                       .lookups = row.lookups()});
  }
  for (const uint64_t id : report.dropped_graphs()) {
    replace(id, {});
    graphs.erase(id);
  }
  broken_links.clear();
  for (const peer::Report::BrokenLink& link : report.broken_links())
    broken_links[WorkerId{link.to()}] = WorkerId{link.relay()};
}

const WorkerReport::Graph& WorkerReport::graph(uint64_t id) const {
  static const Graph none;
  const auto found = graphs.find(id);
  return found == graphs.end() ? none : found->second;
}

std::set<WorkerId> CutOffFrom(WorkerId worker, const ClusterState& state, const Reports& reports) {
  std::set<WorkerId> others;
  for (const auto& [from, report] : reports) {
    for (const auto& [to, relay] : report->broken_links) {
      const WorkerId other = from == worker ? to : from;
      if (relay == kNoWorker && (from == worker || to == worker) && state.IsLive(other)) others.insert(other);
    }
  }
  return others;
}

}  // namespace past::coordinator
