#include "traffic/live/camera_health.h"

#include <numeric>

namespace past::traffic {
namespace {

constexpr double kLeastSilenceS = 90;
constexpr double kLeastUnseen = 15;

// The share of a camera's vehicles that counts as most of them.
constexpr double kMostVehicles = 0.6;

struct Pause {
  double begin_s = 0;
  double end_s = 0;
};

// Those that have ended, and in which a dozen sightings would have been normal. Oldest first.
std::vector<Pause> PausesOf(const std::vector<float>& seen) {
  const auto is_busy = [](float count) { return count > 0; };
  auto last = std::ranges::find_if(seen, is_busy);
  const double rate = std::accumulate(last, seen.end(), 0.0) / static_cast<double>(seen.end() - last + 1);
  std::vector<Pause> pauses;
  for (auto slot = last; slot != seen.end(); ++slot) {
    if (!is_busy(*slot)) continue;
    const auto empty = static_cast<double>(slot - std::exchange(last, slot) - 1);
    const double end_s = static_cast<double>(slot - seen.begin()) * kSlotS;
    if (empty * kSlotS >= 30 && empty * rate >= 12) pauses.push_back({end_s - (empty * kSlotS), end_s});
  }
  return pauses;
}

class CameraChecker {
 public:
  CameraChecker(const RecentTraffic& recent, std::span<const Baseline> baselines, double now_s)
      : recent_(recent), baselines_(baselines), now_s_(now_s) {
    std::vector<float> all(static_cast<size_t>(recent.slots));
    for (const RecentTraffic::Camera& camera : recent.cameras)
      std::ranges::transform(all, camera.seen, all.begin(), std::plus());
    if (const std::vector<Pause> pauses = PausesOf(all); !pauses.empty()) feed_awake_since_s_ = pauses.back().end_s;
  }

  CameraHealth Check(uint32_t number) const {
    const RecentTraffic::Camera& camera = recent_.cameras[number];
    CameraHealth health{.last_seen_s = std::min(now_s_, RecentTraffic::MiddleS(camera.last_slot)),
                        .awake_since_s = feed_awake_since_s_,
                        .sure_until_s = now_s_};
    double arrivals = 0;
    double busiest = 0;
    for (const uint32_t link : camera.in) {
      arrivals += recent_.links[link].total;
      busiest = std::max(busiest, recent_.links[link].total);
    }
    if (busiest < kMostVehicles * camera.total) {
      AllowForPauses(camera, OnwardS(baselines_[number]), health);
    } else {
      health.onward_s = OnwardS(baselines_[number]);
    }
    // After an outage of the whole feed, the first vehicles need time to get here.
    const double since_s = std::max(health.last_seen_s, feed_awake_since_s_);
    if (now_s_ - since_s < kLeastSilenceS) return health;
    const bool is_entry = arrivals < camera.total / 4;
    double unseen = is_entry ? EntriesPerS(camera, arrivals) * (now_s_ - since_s) / 2 : 0;
    double bypassed = 0;
    for (const uint32_t link : camera.in) {
      const auto [due, further_on] = SentTo(recent_.links[link], since_s);
      unseen += due;
      bypassed += further_on;
    }
    if (unseen < kLeastUnseen) return health;
    health.unseen = unseen;
    health.is_bypassed = bypassed >= unseen / 3;
    return health;
  }

 private:
  // A short pause may be an outage, or a green for roads that are all blocked. Vehicles that passed unseen stop being
  // missing when they reach the next camera, so that is waited for, if there is one.
  void AllowForPauses(const RecentTraffic::Camera& camera, std::optional<double> onward_s, CameraHealth& health) const {
    for (const Pause& pause : PausesOf(camera.seen)) {
      if (!onward_s || pause.end_s - pause.begin_s >= kLeastSilenceS) {
        health.awake_since_s = std::max(health.awake_since_s, pause.end_s);
      } else if (pause.end_s > now_s_ - *onward_s) {
        health.sure_until_s = std::min(health.sure_until_s, std::max(pause.begin_s, now_s_ - *onward_s));
      }
    }
  }

  static std::optional<double> OnwardS(const Baseline& baseline) {
    double share = 0;
    double total_s = 0;
    for (const auto& [location, link] : baseline.links) {
      share += link.share;
      total_s += link.share * link.due_s;
    }
    return share >= kMostVehicles ? std::optional(total_s / share) : std::nullopt;
  }

  // The rate of vehicles that come from no other camera, in the ten minutes up to the last sighting.
  static double EntriesPerS(const RecentTraffic::Camera& camera, double arrivals) {
    constexpr int kSlots = 10 * kMinute / kSlot;
    const auto end = camera.seen.begin() + camera.last_slot + 1;
    const double seen = std::accumulate(end - std::min(kSlots, camera.last_slot + 1), end, 0.0);
    return seen * (1 - (arrivals / camera.total)) / (kSlots * kSlotS);
  }

  // How many vehicles the link should have delivered since then, and how many of them a camera beyond its end saw.
  std::pair<double, double> SentTo(const RecentTraffic::Road& link, double since_s) const {
    const RecentTraffic::Camera& start = recent_.cameras[link.from];
    const Baseline& baseline = baselines_[link.from];
    const LinkBaseline* usual = baseline.LinkTo(recent_.cameras[link.to].place.location);
    if (!usual || link.skips_a_camera) return {};
    const int begin = std::max(0, static_cast<int>((since_s - usual->fastest_s) / kSlotS) + 1);
    const int end = std::min(recent_.slots, static_cast<int>((now_s_ - usual->due_s) / kSlotS));
    if (begin >= end) return {};
    const double seen = std::accumulate(start.seen.begin() + begin, start.seen.begin() + end, 0.0);
    double further_on = 0;
    for (const uint32_t number : start.out) {
      const RecentTraffic::Road& other = recent_.links[number];
      if (!recent_.Find(link.to, other.to)) continue;
      double count = 0;
      for (const RecentTraffic::Hops& hops : other.hops)
        count += hops.slot >= begin && hops.slot < end ? hops.count : 0;
      const LinkBaseline* known = baseline.LinkTo(recent_.cameras[other.to].place.location);
      further_on += std::max(0.0, count - (known ? known->share * seen : 0));
    }
    // Those that have turned up elsewhere did not come this way.
    const double missing = std::accumulate(start.missing.begin() + begin, start.missing.begin() + end, 0.0);
    return {std::min(usual->share * seen, missing + further_on), further_on};
  }

  const RecentTraffic& recent_;
  const std::span<const Baseline> baselines_;
  const double now_s_;
  double feed_awake_since_s_ = 0;
};

}  // namespace

std::vector<CameraHealth> CheckCameras(const RecentTraffic& recent, std::span<const Baseline> baselines, double now_s) {
  const CameraChecker checker(recent, baselines, now_s);
  std::vector<CameraHealth> all;
  all.reserve(recent.cameras.size());
  for (uint32_t number = 0; number < recent.cameras.size(); ++number) all.push_back(checker.Check(number));
  return all;
}

}  // namespace past::traffic
