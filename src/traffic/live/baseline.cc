#include "traffic/live/baseline.h"

#include <numeric>

#include "traffic/live/weighted_sample.h"

namespace past::traffic {
namespace {

constexpr int kLeastHistorySlots = 5 * kMinute / kSlot;
constexpr double kLeastHistoryHops = 10;
constexpr double kBusyShare = 0.05;

LinkBaseline TravelTimesOf(const RecentTraffic::Road& link) {
  WeightedSample times;
  for (const RecentTraffic::Hops& hops : link.hops) times.Add(hops.travel_s, hops.count);
  // Drivers who stop on the way, and a jam within the hour, make a long tail. The median keeps it out.
  return {.fastest_s = times.Quantile(0.05), .due_s = std::min(times.Quantile(0.95), (2 * times.Quantile(0.5)) + 30)};
}

// From the intervals of five minutes that end at `end`, as `traffic jams` learns it from a series.
double CriticalDensityOf(const RecentTraffic::Road& link, int begin, int end) {
  std::vector<std::pair<double, double>> intervals(static_cast<size_t>((end - begin) / kLeastHistorySlots));
  for (const RecentTraffic::Hops& hops : link.hops) {
    if (hops.slot >= end) break;
    const auto number = static_cast<size_t>((end - 1 - hops.slot) / kLeastHistorySlots);
    if (number >= intervals.size()) continue;
    intervals[number].first += hops.count;
    intervals[number].second += hops.count * hops.travel_s;
  }
  WeightedSample speeds;
  WeightedSample flows;
  for (const auto& [count, total_s] : intervals) {
    if (count == 0) continue;
    speeds.Add(LinkTraffic{.travel_s = total_s / count, .length_m = link.length_m}.speed_kmh());
    flows.Add(count * 3600 / (kLeastHistorySlots * kSlotS));
  }
  return CriticalDensityPerKm(speeds.Quantile(kFreeFlowQuantile), flows.Quantile(kCapacityQuantile));
}

double SumOfSlots(const std::vector<float>& slots, int begin, int end) {
  return std::accumulate(slots.begin() + begin, slots.begin() + end, 0.0);
}

// Pearson's statistic over minutes, for each degree of freedom.
double DispersionOf(const RecentTraffic::Camera& camera, double vanish, int begin, int end) {
  constexpr int kStep = kMinute / kSlot;
  double squares = 0;
  double variance = 0;
  for (int slot = begin; slot + kStep <= end; slot += kStep) {
    const double seen = SumOfSlots(camera.seen, slot, slot + kStep);
    const double excess = SumOfSlots(camera.missing, slot, slot + kStep) - (vanish * seen);
    squares += excess * excess;
    variance += (seen * vanish * (1 - vanish)) + 1;
  }
  return variance > 0 ? std::max(1.0, squares / variance) : 1;
}

}  // namespace

Baseline LearnBaseline(const RecentTraffic& recent, const RecentTraffic::Camera& camera, double now_s) {
  std::vector<std::pair<const RecentTraffic::Road*, LinkBaseline>> links;
  const int begin = camera.first_slot;
  int settled = std::min(recent.slots, static_cast<int>(now_s / kSlotS));
  int end = recent.slots;
  for (const uint32_t number : camera.out) {
    const RecentTraffic::Road& link = recent.links[number];
    if (link.total < kLeastHistoryHops) continue;
    const LinkBaseline& usual = links.emplace_back(&link, TravelTimesOf(link)).second;
    if (link.total < kBusyShare * camera.total || link.skips_a_camera) continue;
    settled = std::min(settled, static_cast<int>((now_s - usual.due_s) / kSlotS));
    end = std::min(end, link.hops.back().slot + 1);
  }
  end = std::max(std::min(end, settled), begin + kLeastHistorySlots);
  if (links.empty() || end > settled) return {};

  const double seen = SumOfSlots(camera.seen, begin, end);
  Baseline baseline{.vanish = SumOfSlots(camera.missing, begin, end) / seen};
  baseline.dispersion = DispersionOf(camera, baseline.vanish, begin, end);
  for (auto& [link, usual] : links) {
    double count = 0;
    for (const RecentTraffic::Hops& hops : link->hops) count += hops.slot < end ? hops.count : 0;
    if (count < kLeastHistoryHops) continue;
    usual.share = std::min(1.0, count / seen);
    usual.flow_per_s = count / ((end - begin) * kSlotS);
    usual.critical_density_per_km = CriticalDensityOf(*link, begin, end);
    baseline.links.emplace(recent.cameras[link->to].place.location, usual);
  }
  return baseline;
}

}  // namespace past::traffic
