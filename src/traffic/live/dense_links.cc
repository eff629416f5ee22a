#include "traffic/live/dense_links.h"

#include <absl/container/flat_hash_set.h>

#include "traffic/derive.h"
#include "traffic/live/weighted_sample.h"

namespace past::traffic {
namespace {

// With a learned threshold, a few slow vehicles are no jam, and neither is a wait at a red light.
constexpr uint32_t kLeastSlowHops = 5;
constexpr double kLeastDelayS = 90;

LinkTraffic TrafficOfSum(const query::HopSum& sum, Micros interval) {
  const double hops = sum.hops;
  return {.flow_per_h = hops * kHour / static_cast<double>(interval),
          .travel_s = static_cast<double>(sum.travel_us) / kSecond / hops,
          .length_m = static_cast<double>(sum.length_mm) / 1000 / hops};
}

// For one page of hops.
class DenseLinkFinder {
 public:
  DenseLinkFinder(const query::HopPage& page, const HopRule& rule, std::optional<double> threshold)
      : page_(page), rule_(rule), is_learned_(!threshold), limits_(page.links.size(), {threshold.value_or(0)}) {
    if (is_learned_) Learn();
  }

  StatusOr<Incidents> Find(int64_t interval, query::Shard& shard, query::QueryContext& context) const {
    Incidents incidents{.time = std::max(kFirstTime, interval * rule_.interval)};
    std::vector<query::HopSum> dense;
    for (const query::HopSum& sum : page_.intervals.at(interval)) {
      const LinkTraffic traffic = TrafficOfSum(sum, rule_.interval);
      if (!IsCongested(traffic.density_per_km(), limits_[sum.link].density_per_km)) continue;
      if (!is_learned_ || (sum.hops >= kLeastSlowHops && IsSlow(sum))) dense.push_back(sum);
    }
    if (is_learned_ && !dense.empty()) PAST_RETURN_IF_ERROR(KeepMostlySlow(interval, shard, context, dense));
    if (dense.empty()) return incidents;
    absl::flat_hash_set<uint32_t> starts;
    for (const query::HopSum& sum : dense) {
      const auto [from, to] = page_.links[sum.link];
      const double density = TrafficOfSum(sum, rule_.interval).density_per_km();
      const double threshold = limits_[sum.link].density_per_km;
      incidents.congested.push_back({.from = page_.places[from],
                                     .to = page_.places[to],
                                     .density_per_km = density,
                                     .grade = GradeOf(density / threshold),
                                     .green_change = GreenChange(density, threshold),
                                     .feeder_green_change = -GreenChange(density, threshold)});
      starts.insert(from);
    }
    for (const query::HopSum& sum : page_.intervals.at(interval)) {
      const auto [from, to] = page_.links[sum.link];
      if (starts.contains(to) && (!is_learned_ || sum.hops >= kLeastSlowHops))
        incidents.feeders.push_back({page_.places[from], page_.places[to]});
    }
    return incidents;
  }

 private:
  struct Limit {
    double density_per_km = 0;
    double free_flow_kmh = kNoAmount;
  };

  void Learn() {
    std::vector<WeightedSample> speeds(page_.links.size());
    std::vector<WeightedSample> flows(page_.links.size());
    for (const auto& [interval, sums] : page_.intervals) {
      for (const query::HopSum& sum : sums) {
        const LinkTraffic traffic = TrafficOfSum(sum, rule_.interval);
        speeds[sum.link].Add(traffic.speed_kmh());
        flows[sum.link].Add(traffic.flow_per_h);
      }
    }
    for (size_t link = 0; link < limits_.size(); ++link) {
      const double free_flow_kmh = speeds[link].Quantile(kFreeFlowQuantile);
      limits_[link] = {CriticalDensityPerKm(free_flow_kmh, flows[link].Quantile(kCapacityQuantile)), free_flow_kmh};
    }
  }

  // A link that has been seen only at a crawl is taken to have the free flow of a slow street.
  bool IsSlow(const query::HopSum& sum, std::optional<uint32_t> link = {}) const {
    constexpr double kLeastFreeFlowKmh = 15;
    const LinkTraffic traffic = TrafficOfSum(sum, rule_.interval);
    const double free_flow_kmh = std::max(kLeastFreeFlowKmh, limits_[link.value_or(sum.link)].free_flow_kmh);
    const double free_s = traffic.length_m / free_flow_kmh * 3.6;
    return traffic.travel_s > std::max(free_s / kCriticalSpeedShare, free_s + kLeastDelayS);
  }

  // One driver who stops for an errand raises the mean as a jam does. Intervals of a second show whether most were
  // slow.
  Status KeepMostlySlow(int64_t interval, query::Shard& shard, query::QueryContext& context,
                        std::vector<query::HopSum>& dense) const {
    const TimeRange span{.begin = interval * rule_.interval, .end = (interval + 1) * rule_.interval};
    HopRule fine = rule_;
    fine.interval = rule_.interval % kSecond == 0 ? kSecond : rule_.interval;
    std::map<std::pair<std::string_view, std::string_view>, uint32_t> links;
    for (const query::HopSum& sum : dense) links.emplace(KeysOf(page_, sum.link), sum.link);
    std::map<uint32_t, uint64_t> slow;
    const auto count = [&](std::span<const TimeRange> /*spans*/, const query::HopPage& page) {
      for (const auto& [slot, sums] : page.intervals) {
        for (const query::HopSum& sum : sums) {
          const auto link = links.find(KeysOf(page, sum.link));
          if (link != links.end() && IsSlow(sum, link->second)) slow[link->second] += sum.hops;
        }
      }
      return OkStatus();
    };
    PAST_RETURN_IF_ERROR(ForEachHopPage(shard, {&span, 1}, fine, context, count));
    std::erase_if(dense, [&](const query::HopSum& sum) { return 2 * slow[sum.link] <= sum.hops; });
    return OkStatus();
  }

  static std::pair<std::string_view, std::string_view> KeysOf(const query::HopPage& page, uint32_t link) {
    return {page.places[page.links[link].from].location, page.places[page.links[link].to].location};
  }

  const query::HopPage& page_;
  const HopRule& rule_;
  const bool is_learned_;
  std::vector<Limit> limits_;
};

}  // namespace

Status FindDenseLinks(query::Shard& shard, const graphstore::Minutes& minutes, HopRule rule,
                      std::optional<double> threshold, query::QueryContext& context,
                      const std::function<Status(const Incidents&, Micros length)>& take) {
  if (!threshold) rule.interval *= (5 * kMinute + rule.interval - 1) / rule.interval;
  const std::vector<TimeRange> touched = SpansTouchedBy(minutes, rule);
  HopRule with_history = rule;
  if (!threshold) with_history.max_gap += std::max(kHour, 2 * rule.interval);
  const auto examine = [&](std::span<const TimeRange> /*spans*/, const query::HopPage& page) -> Status {
    const DenseLinkFinder finder(page, rule, threshold);
    for (const auto& [interval, sums] : page.intervals) {
      const Micros time = interval * rule.interval;
      const auto span = std::ranges::upper_bound(touched, time, {}, &TimeRange::end);
      if (span == touched.end() || !span->Contains(time)) continue;
      PAST_ASSIGN_OR_RETURN(const Incidents incidents, finder.Find(interval, shard, context));
      if (!incidents.congested.empty()) PAST_RETURN_IF_ERROR(take(incidents, rule.interval));
    }
    return OkStatus();
  };
  return ForEachHopPage(shard, SpansTouchedBy(minutes, with_history), rule, context, examine);
}

}  // namespace past::traffic
