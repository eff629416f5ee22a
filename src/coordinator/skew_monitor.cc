#include "coordinator/skew_monitor.h"

namespace past::coordinator {
namespace {

constexpr uint64_t kRowsThatMatter = 20'000;

}  // namespace

bool SkewMonitor::IsDue(const GraphState& graph, std::span<const partition::Candidate> workers,
                        const std::map<WorkerId, peer::Report>& reports) {
  PerLayout<uint64_t> total;
  PerLayout<uint64_t> most;
  for (const partition::Candidate& worker : workers) {
    if (!reports.contains(worker.id)) return false;
    const auto& graphs = reports.at(worker.id).graphs();
    const auto report = std::ranges::find(graphs, graph.id, &peer::Report::Graph::id);
    if (report == graphs.end()) continue;
    total = {.key = total.key + report->key_rows(), .space = total.space + report->space_rows()};
    most = {.key = std::max(most.key, report->key_rows()), .space = std::max(most.space, report->space_rows())};
  }
  const auto is_skewed = [&](Layout layout) {
    return static_cast<double>(most[layout] * workers.size()) >
           static_cast<double>(total[layout]) * (1 + options_.max_skew);
  };
  const bool awaits_weights = graph.settings.mapping == Mapping::kUnbounded &&
                              !graph.placement.maps.space.buckets.empty() && workers.size() > 1;

  Watched& watched = graphs_[graph.id];
  watched.rows = total.key + total.space;
  const bool grown =
      watched.rows >= std::max(kRowsThatMatter, watched.rows_when_measured + (watched.rows_when_measured / 10));
  if (!grown || !(awaits_weights || std::ranges::any_of(kLayouts, is_skewed))) {
    watched.skewed_since.reset();
    return false;
  }
  const Instant now = options_.clock->Now();
  if (!watched.skewed_since) watched.skewed_since = now;
  return now - *watched.skewed_since >= options_.skew_patience;
}

void SkewMonitor::NoteMeasured(const GraphState& graph) {
  Watched& watched = graphs_[graph.id];
  watched = {.rows_when_measured = watched.rows};
}

}  // namespace past::coordinator
