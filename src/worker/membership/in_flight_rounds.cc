#include "worker/membership/in_flight_rounds.h"

#include <algorithm>

#include "base/fault_points.h"

namespace past::worker {

template <typename Key>
InFlightRounds::Permit InFlightRounds::Register(std::multiset<Key>& rounds, const Key& key) {
  return Permit(nullptr, [this, &rounds, entry = rounds.insert(key)](void*) {
    const MutexLock lock(mutex_);
    rounds.erase(entry);
    ended_.NotifyAll();
  });
}

bool InFlightRounds::IsHeld(std::string_view graph) const {
  const EpochPtr epoch = epochs_.latest();
  return epoch && epoch->IsHeld(graph);
}

Status InFlightRounds::WaitOnce(const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(stop.Check());
  ended_.Wait(mutex_, DeadlineIn(std::chrono::milliseconds(20)));
  return epochs_.CheckRunning();
}

StatusOr<InFlightRounds::Permit> InFlightRounds::BeginStoring(const GraphEpoch& graph) {
  EpochPtr now;  // Outlives the lock, since destroying it may remove files.
  const MutexLock lock(mutex_);
  now = epochs_.latest();
  if (!now || (!now->Has(graph) && !SkipsPrecaution("epoch"))) return EpochHasPassed(graph.epoch);
  return Register(storing_, {graph.state.settings.name, graph.epoch});
}

StatusOr<InFlightRounds::Permit> InFlightRounds::BeginSending(const std::string& graph, const StopSignal& stop) {
  while (true) {
    if (const MutexLock lock(mutex_); !IsHeld(graph)) return Register(sending_, graph);
    PAST_RETURN_IF_ERROR(epochs_.AwaitNotHeld(graph, stop));
  }
}

Status InFlightRounds::AwaitStoredBefore(const std::string& graph, uint64_t epoch, const StopSignal& stop) {
  const MutexLock lock(mutex_);
  while (storing_.lower_bound({graph, 0}) != storing_.lower_bound({graph, epoch})) PAST_RETURN_IF_ERROR(WaitOnce(stop));
  return OkStatus();
}

Status InFlightRounds::AwaitIdleIfHeld(const std::string& graph, const StopSignal& stop) {
  const MutexLock lock(mutex_);
  while (sending_.contains(graph) && IsHeld(graph)) PAST_RETURN_IF_ERROR(WaitOnce(stop));
  return OkStatus();
}

}  // namespace past::worker
