#include "coordinator/skew_monitor.h"

#include <bit>

namespace past::coordinator {
namespace {

constexpr uint64_t kRowsThatMatter = 20'000;

// Lookups come and go, so only a clear excess on a worker that has real work counts.
constexpr double kMostLookupSkew = 1.5;
constexpr double kLookupsPerSecondThatMatter = 100;

// Weighing groups takes a scan, and the lookups of one busy group cannot be levelled. So while the skew lasts, it
// is acted on ever more seldom, down to once in so many periods.
constexpr uint32_t kMostPeriodsBetweenTries = 32;

}  // namespace

bool SkewMonitor::IsSkewedForGroups(double least, double most, double mean) const {
  return std::max(most - mean, mean - least) > mean * options_.max_skew / 2;
}

// Compares the workers' lookups once in each period of skew_patience.
bool SkewMonitor::AreLookupsSkewed(const GraphState& graph, std::span<const partition::Candidate> workers,
                                   const Reports& reports) {
  Watched& watched = graphs_[graph.id];
  const Instant now = options_.clock->Now();
  if (now - watched.counted_at < options_.skew_patience) return false;
  const std::chrono::duration<double> period = now - std::exchange(watched.counted_at, now);
  double total = 0;
  double most = 0;
  double least = std::numeric_limits<double>::infinity();
  for (const partition::Candidate& worker : workers) {
    const uint64_t count = reports.at(worker.id)->graph(graph.id).lookups;
    const auto recent = static_cast<double>(count - std::min(count, std::exchange(watched.lookups[worker.id], count)));
    total += recent;
    most = std::max(most, recent);
    least = std::min(least, recent);
  }
  const bool is_busy = most > kLookupsPerSecondThatMatter * period.count();
  const double mean = total / static_cast<double>(workers.size());
  if (graph.directory.empty()) return is_busy && most > kMostLookupSkew * mean;
  uint32_t& periods = watched.periods_of_skewed_lookups;
  periods = is_busy && IsSkewedForGroups(least, most, mean) ? periods + 1 : 0;
  return periods > 0 && (std::has_single_bit(periods) || periods % kMostPeriodsBetweenTries == 0);
}

bool SkewMonitor::IsDue(const GraphState& graph, std::span<const partition::Candidate> workers,
                        const Reports& reports) {
  PerLayout<uint64_t> total;
  PerLayout<uint64_t> most;
  uint64_t least_by_key = ~uint64_t{0};
  for (const partition::Candidate& worker : workers) {
    if (!reports.contains(worker.id)) return false;
    const PerLayout<uint64_t> rows = reports.at(worker.id)->graph(graph.id).rows;
    total = {.key = total.key + rows.key, .space = total.space + rows.space};
    most = {.key = std::max(most.key, rows.key), .space = std::max(most.space, rows.space)};
    least_by_key = std::min(least_by_key, rows.key);
  }
  if (AreLookupsSkewed(graph, workers, reports)) return true;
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
  // One group may grow or shrink while the graph hardly does.
  const uint64_t change =
      std::max(watched.rows, watched.rows_when_measured) - std::min(watched.rows, watched.rows_when_measured);
  const bool are_groups_skewed =
      !graph.directory.empty() && watched.rows >= kRowsThatMatter && change * workers.size() * 50 >= watched.rows &&
      IsSkewedForGroups(static_cast<double>(least_by_key), static_cast<double>(most.key),
                        static_cast<double>(total.key) / static_cast<double>(workers.size()));
  if (!are_groups_skewed && (!grown || !(awaits_weights || std::ranges::any_of(kLayouts, is_skewed)))) {
    watched.skewed_since.reset();
    return false;
  }
  const Instant now = options_.clock->Now();
  if (!watched.skewed_since) watched.skewed_since = now;
  return now - *watched.skewed_since >= options_.skew_patience;
}

void SkewMonitor::NoteMeasured(const GraphState& graph) {
  Watched& watched = graphs_[graph.id];
  watched.rows_when_measured = watched.rows;
  watched.skewed_since.reset();
}

}  // namespace past::coordinator
