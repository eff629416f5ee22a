#include "traffic/live/backlog.h"

#include <cmath>

#include "traffic/live/weighted_sample.h"

namespace past::traffic {
namespace {

// The natural logarithm of the likelihood ratio from which a backlog is significant: about a million to one.
constexpr double kLeastEvidence = 14;
// Once one link from a camera is held up, it is no rare thing for another to be: a thousand to one is enough.
constexpr double kLeastFurtherEvidence = 7;

// The share of vehicles that are late for reasons of their own, even where none vanish.
constexpr double kStragglers = 0.005;

// The share of its vehicles that a link delivers in time although it is held up: some get past a queue.
constexpr double kSlipThrough = 0.1;

// How fast the chance falls that a vehicle is still on a link that has delivered later ones.
constexpr double kOvertakingS = 45;

class BacklogEstimator {
 public:
  BacklogEstimator(const RecentTraffic::Camera& camera, const Baseline& baseline, std::span<const Outlet> outlets)
      : camera_(camera), baseline_(baseline) {
    for (const Outlet& outlet : outlets) queues_.push_back(QueueOf(outlet));
  }

  std::vector<Backlog> Estimate() {
    // The link with the best evidence takes its vehicles first, so that they do not count against the others too.
    for (double least = kLeastEvidence;; least = kLeastFurtherEvidence) {
      Queue* best = nullptr;
      double most = least;
      for (Queue& queue : queues_) {
        const double evidence = queue.is_held ? 0 : EvidenceFor(queue);
        if (evidence >= most) std::tie(best, most) = std::pair(&queue, evidence);
      }
      if (!best) break;
      best->is_held = true;
    }
    std::vector<Backlog> backlogs;
    backlogs.reserve(queues_.size());
    for (const Queue& queue : queues_) backlogs.push_back(BacklogOf(queue));
    return backlogs;
  }

 private:
  struct Queue {
    const Outlet* outlet = nullptr;
    std::vector<float> delivered;  // By the slot in which they entered.
    std::vector<float> oncoming;   // The vehicles that came the other way, by the slot in which they arrived.
    size_t known = 0;              // The first slot whose vehicles were not missed for want of a camera.
    size_t front = 0;              // The first slot whose vehicles have not left, but for a few.
    size_t due = 0;                // The first slot whose vehicles need not have left.
    bool is_held = false;

    double share() const { return outlet->usual->share; }
  };

  size_t slots() const { return camera_.seen.size(); }
  size_t SlotAt(double second) const {
    return std::min(slots(), static_cast<size_t>(std::max(0.0, std::round(second / kSlotS))));
  }

  Queue QueueOf(const Outlet& outlet) const {
    Queue queue{.outlet = &outlet,
                .delivered = std::vector<float>(slots()),
                .oncoming = std::vector<float>(slots()),
                .known = SlotAt(outlet.known_since_s),
                .front = slots(),
                .due = SlotAt(outlet.known_until_s - outlet.usual->due_s)};
    for (const RecentTraffic::Hops& hops : outlet.link->hops)
      queue.delivered[static_cast<size_t>(hops.slot)] = static_cast<float>(hops.count);
    if (outlet.reverse) {
      for (const RecentTraffic::Hops& hops : outlet.reverse->hops) {
        const auto slot = static_cast<size_t>((RecentTraffic::MiddleS(hops.slot) + hops.travel_s) / kSlotS);
        queue.oncoming[std::min(slot, slots() - 1)] += static_cast<float>(hops.count);
      }
    }
    // The change point of a cumulative sum: since when has the link delivered less than a quarter of its share?
    double shortfall = 0;
    double greatest = 0;
    for (size_t slot = slots(); slot-- > queue.known;) {
      shortfall += (queue.share() * camera_.seen[slot] / 4) - queue.delivered[slot];
      if (shortfall > greatest) std::tie(greatest, queue.front) = std::pair(shortfall, slot);
    }
    return queue;
  }

  // The share of a slot's vehicles that would be missing if `queue` had no backlog.
  double ShareMissingBeside(const Queue& queue, size_t slot) const {
    double share = baseline_.vanish + kStragglers;
    for (const Queue& other : queues_) {
      if (&other != &queue && (slot >= other.due || (other.is_held && slot >= other.front)))
        share += WeightOf(other, slot);
    }
    return share;
  }

  // Compares "the link holds its vehicles" with "all is as usual", on the overdue slots. Once a link is full no more
  // vehicles enter it, so the best run of slots from the front counts.
  double EvidenceFor(const Queue& queue) const {
    double evidence = 0;
    double excess = 0;
    double spare = 0;
    double best = 0;
    for (size_t slot = queue.front; slot < queue.due; ++slot) {
      const double beside = ShareMissingBeside(queue, slot);
      evidence += (camera_.missing[slot] * std::log1p((1 - kSlipThrough) * queue.share() / beside)) +
                  (queue.delivered[slot] * std::log(kSlipThrough));
      // If drivers merely take another road, the link delivers nothing, but no more vehicles than usual are missing.
      // At this share of missing ones, both are equally likely.
      const double even = queue.share() / std::log1p(queue.share() / beside);
      excess += camera_.missing[slot] - (camera_.seen[slot] * even);
      // Vehicles do not turn back. Where a road leaves the area, those are all that is seen once no more come in.
      spare += (camera_.seen[slot] * (1 - (queue.share() / 2))) - queue.oncoming[slot];
      if (excess > 0 && spare > 0) best = std::max(best, evidence);
    }
    return best / baseline_.dispersion;
  }

  // In proportion to the chance that a missing vehicle of this slot is on the link.
  static double WeightOf(const Queue& queue, size_t slot) {
    if (slot < queue.known) return 0;
    if (slot >= queue.front) return queue.share();
    return queue.share() / 2 * std::exp(-static_cast<double>(queue.front - slot) * kSlotS / kOvertakingS);
  }

  // How many more of a slot's vehicles are missing than usually vanish.
  double ExcessOf(size_t slot) const { return camera_.missing[slot] - (baseline_.vanish * camera_.seen[slot]); }

  static Outflow OutflowOf(const Outlet& outlet) {
    constexpr double kWindowS = 120;
    constexpr double kErrands = 4;
    Outflow outflow{.pause_s = outlet.known_until_s};
    WeightedSample times;
    double count = 0;
    for (const RecentTraffic::Hops& hops : outlet.link->hops) {
      const double ago_s = outlet.known_until_s - (RecentTraffic::MiddleS(hops.slot) + hops.travel_s);
      outflow.pause_s = std::min(outflow.pause_s, ago_s);
      if (ago_s < outlet.usual->red_s()) {
        outflow.delivered += hops.count;
        outflow.on_time += hops.travel_s <= outlet.usual->due_s ? hops.count : 0;
      }
      if (ago_s > kWindowS) continue;
      times.Add(hops.travel_s, hops.count);
      count += hops.count;
      outflow.vehicles += hops.count / kWindowS * hops.travel_s;
    }
    // The slowest few may have stopped on the way.
    if (count > kErrands) outflow.travel_s = times.Quantile(std::min(0.75, 1 - (kErrands / count)));
    return outflow;
  }

  Backlog BacklogOf(const Queue& queue) const {
    Backlog backlog{.outflow = OutflowOf(*queue.outlet), .is_significant = queue.is_held};
    constexpr auto kOvertakenSlots = static_cast<size_t>(5 * kOvertakingS / kSlotS);
    double excess = 0;
    const size_t first = queue.front - std::min(queue.front, kOvertakenSlots);
    for (size_t slot = first; slot < slots(); ++slot) {
      double all = baseline_.vanish + kStragglers;
      for (const Queue& each : queues_) all += WeightOf(each, slot);
      (slot < queue.due ? backlog.overdue : backlog.vehicles) += camera_.missing[slot] * WeightOf(queue, slot) / all;
      if (slot < queue.due) excess += ExcessOf(slot);
    }
    // Vehicles that vanish would otherwise add up on a link that nobody enters.
    backlog.overdue = std::clamp(excess, 0.0, backlog.overdue);
    double missing = 0;
    double possible = 0;  // Those that came the other way have not turned back.
    for (size_t slot = first; slot < slots(); ++slot) {
      missing += ExcessOf(slot);
      possible += camera_.seen[slot] - queue.oncoming[slot] - queue.delivered[slot];
    }
    // While a queue dissolves, the link takes much more than its usual share, and its outflow gives the better count.
    backlog.vehicles = std::max(backlog.vehicles + backlog.overdue, std::min(backlog.outflow.vehicles, missing));
    backlog.vehicles = std::clamp(possible, 0.0, backlog.vehicles);
    backlog.overdue = std::min(backlog.overdue, backlog.vehicles);
    return backlog;
  }

  const RecentTraffic::Camera& camera_;
  const Baseline& baseline_;
  std::vector<Queue> queues_;
};

}  // namespace

std::vector<Backlog> EstimateBacklogs(const RecentTraffic::Camera& camera, const Baseline& baseline,
                                      std::span<const Outlet> outlets) {
  return BacklogEstimator(camera, baseline, outlets).Estimate();
}

}  // namespace past::traffic
