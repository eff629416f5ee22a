#include "traffic/live/incident_detector.h"

#include "traffic/live/backlog.h"
#include "traffic/live/camera_health.h"

namespace past::traffic {
namespace {

constexpr Micros kFrozenFor = 10 * kMinute;

// A queue swells and shrinks with every cycle of its signal, so its cameras count as part of a jam for this long.
constexpr Micros kJamLingers = 2 * kMinute;

// A signal that fails to clear its queue once in a while is no jam. One begins with this much of the usual flow
// overdue.
constexpr double kLeastBacklogS = 90;
constexpr double kLeastBacklog = 12;

// So many overdue vehicles are enough on a link that is blocked, or next to a jam.
constexpr double kLeastOverdue = 3;

// The advice, in shares of the green time. A feeder also carries vehicles that go elsewhere, so it loses little.
constexpr double kGainPerExcess = 2;
constexpr double kGreatestGain = 0.5;  // More only floods the next junction.
constexpr double kGreatestCut = 0.2;
constexpr double kBlockedCut = 0.5;

bool HoldsVehicles(const Backlog& backlog) { return backlog.is_significant && backlog.overdue >= kLeastOverdue; }

// Whether it holds vehicles, and has delivered none for longer than they wait at its signal.
bool IsBlocked(const Backlog& backlog, const LinkBaseline& usual) {
  return HoldsVehicles(backlog) && backlog.outflow.pause_s >= usual.red_s();
}

// The last vehicles beyond a blockage may take minutes to leave, as when they wait to turn.
bool IsTrickling(const Backlog& backlog, const LinkBaseline& usual) {
  return HoldsVehicles(backlog) && backlog.outflow.on_time == 0 &&
         backlog.outflow.delivered <= usual.flow_per_s * usual.red_s() / 4;
}

bool IsLong(const Backlog& backlog, const LinkBaseline& usual) {
  return backlog.is_significant && backlog.overdue >= std::max(kLeastBacklog, kLeastBacklogS * usual.flow_per_s);
}

// Whether the vehicles that have just left it were slow, for this link and by Greenshields' measure.
bool IsSlow(const Backlog& backlog, const LinkBaseline& usual) {
  return backlog.outflow.travel_s > std::max(usual.due_s, usual.fastest_s / kCriticalSpeedShare);
}

}  // namespace

class IncidentDetector::Pass {
 public:
  Pass(const IncidentDetector& detector, const RecentTraffic& recent, Micros now)
      : detector_(detector),
        recent_(recent),
        now_(now),
        now_s_(static_cast<double>(now - recent.begin) / kSecond),
        was_congested_(recent.links.size()),
        was_in_jam_(recent.cameras.size()),
        is_in_jam_(recent.cameras.size()) {
    for (const RecentTraffic::Camera& camera : recent.cameras) {
      const auto frozen = detector.frozen_.find(camera.place.location);
      if (frozen == detector.frozen_.end()) {
        baselines_.push_back(LearnBaseline(recent, camera, now_s_));
      } else {
        baselines_.push_back(frozen->second.baseline);
        Recall(camera, frozen->second);
      }
    }
    health_ = CheckCameras(recent, baselines_, now_s_);
  }

  // Notes the congested links in `frozen`.
  Incidents Run(std::map<std::string, Frozen>& frozen) {
    Incidents incidents{.time = now_};
    for (uint32_t number = 0; number < recent_.cameras.size(); ++number) {
      const RecentTraffic::Camera& camera = recent_.cameras[number];
      const std::vector<CongestedLink> congested = CongestedFrom(number);
      if (congested.empty()) continue;
      Frozen& entry = frozen.try_emplace(camera.place.location, baselines_[number]).first->second;
      for (const CongestedLink& link : congested) entry.congested[link.to.location] = now_;
      std::ranges::copy(congested, std::back_inserter(incidents.congested));
      for (const uint32_t link : camera.in) {
        if (IsRoad(recent_.links[link]))
          incidents.feeders.push_back({recent_.cameras[recent_.links[link].from].place, camera.place});
      }
    }
    for (uint32_t number = 0; number < recent_.cameras.size(); ++number) {
      const RecentTraffic::Camera& camera = recent_.cameras[number];
      if (IsSilent(number) && camera.place.position != kNoPosition)
        incidents.silent.push_back({camera.place, recent_.StartOf(camera.last_slot + 1), health_[number].unseen});
    }
    return incidents;
  }

 private:
  void Recall(const RecentTraffic::Camera& camera, const Frozen& frozen) {
    for (const uint32_t number : camera.out) {
      const RecentTraffic::Road& link = recent_.links[number];
      const auto last = frozen.congested.find(recent_.cameras[link.to].place.location);
      if (last != frozen.congested.end() && now_ - last->second <= kJamLingers)
        was_congested_[number] = was_in_jam_[link.from] = was_in_jam_[link.to] = true;
    }
  }

  const LinkBaseline* UsualOf(const RecentTraffic::Road& link) const {
    return baselines_[link.from].LinkTo(recent_.cameras[link.to].place.location);
  }

  bool IsRoad(const RecentTraffic::Road& link) const { return !link.skips_a_camera && UsualOf(link) != nullptr; }

  // That a camera sees nothing is no proof that nothing passes it, unless a jam or the cameras further on confirm it.
  Outlet OutletOf(uint32_t number) const {
    const RecentTraffic::Road& link = recent_.links[number];
    const CameraHealth& end = health_[link.to];
    Outlet outlet{.link = &link,
                  .reverse = recent_.Find(link.to, link.from),
                  .usual = UsualOf(link),
                  .known_until_s = std::min(end.last_seen_s, end.sure_until_s),
                  .known_since_s = was_congested_[number] ? 0 : end.awake_since_s};
    if (end.is_bypassed) return outlet;
    if (was_in_jam_[link.to]) {
      outlet.known_until_s = now_s_;
    } else if (end.onward_s) {
      outlet.known_until_s = std::max(end.last_seen_s, now_s_ - *end.onward_s);
    }
    return outlet;
  }

  std::vector<CongestedLink> CongestedFrom(uint32_t camera) {
    std::vector<uint32_t> numbers;
    std::vector<Outlet> outlets;
    for (const uint32_t number : recent_.cameras[camera].out) {
      if (!UsualOf(recent_.links[number])) continue;
      numbers.push_back(number);
      outlets.push_back(OutletOf(number));
    }
    const std::vector<Backlog> backlogs = EstimateBacklogs(recent_.cameras[camera], baselines_[camera], outlets);
    std::vector<CongestedLink> congested;
    for (size_t i = 0; i < numbers.size(); ++i) {
      std::optional<CongestedLink> link = Judge(numbers[i], backlogs[i]);
      if (!link) continue;
      congested.push_back(std::move(*link));
      is_in_jam_[camera] = is_in_jam_[outlets[i].link->to] = true;
    }
    return congested;
  }

  std::optional<CongestedLink> Judge(uint32_t number, const Backlog& backlog) const {
    const RecentTraffic::Road& link = recent_.links[number];
    if (!IsRoad(link) || link.length_m <= 0 || health_[link.to].is_bypassed) return std::nullopt;
    const LinkBaseline& usual = *UsualOf(link);
    const double threshold = detector_.threshold_.value_or(usual.critical_density_per_km);
    const double density = backlog.vehicles / link.length_m * 1000;
    const bool is_blocked = IsBlocked(backlog, usual);
    if (!IsCongested(density, threshold) && (!is_blocked || detector_.threshold_)) return std::nullopt;
    // Near a jam less evidence is enough. It must be the link's own, since the jam's missing vehicles blur the count.
    const bool is_spreading =
        (was_in_jam_[link.from] || was_in_jam_[link.to]) && (IsSlow(backlog, usual) || HoldsVehicles(backlog));
    if (!is_blocked && !IsTrickling(backlog, usual) && !IsLong(backlog, usual) && !is_spreading) return std::nullopt;
    const double cut = 0 - std::clamp(GreenChange(density, threshold), 0.0, kGreatestCut);
    // Green is of no use to vehicles that cannot move. Those that can need it in proportion to their queue.
    const double gain =
        is_blocked ? -kBlockedCut : std::min(kGreatestGain, kGainPerExcess * ((density / threshold) - 1));
    return CongestedLink{.from = recent_.cameras[link.from].place,
                         .to = recent_.cameras[link.to].place,
                         .density_per_km = density,
                         .grade = is_blocked ? Grade::kSevere : GradeOf(density / threshold),
                         .overdue = backlog.overdue,
                         .green_change = gain,
                         .feeder_green_change = cut};
  }

  bool IsSilent(uint32_t camera) const {
    const CameraHealth& health = health_[camera];
    return health.is_bypassed || (health.unseen > 0 && !health.onward_s && !is_in_jam_[camera] && !was_in_jam_[camera]);
  }

  const IncidentDetector& detector_;
  const RecentTraffic& recent_;
  const Micros now_;
  const double now_s_;
  std::vector<bool> was_congested_;  // By link. The others are by camera.
  std::vector<bool> was_in_jam_;
  std::vector<bool> is_in_jam_;
  std::vector<Baseline> baselines_;
  std::vector<CameraHealth> health_;
};

Incidents IncidentDetector::Detect(const RecentTraffic& recent, Micros now) {
  std::erase_if(frozen_, [&](const auto& camera) {
    return std::ranges::all_of(camera.second.congested,
                               [&](const auto& link) { return now - link.second > kFrozenFor; });
  });
  return Pass(*this, recent, now).Run(frozen_);
}

}  // namespace past::traffic
