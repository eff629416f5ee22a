#include "wire/store_positions.h"

#include <algorithm>

namespace past::wire {

bool StorePositions::Note(const peer::StorePosition& position) {
  if (position.worker() == 0) return false;
  const MutexLock lock(mutex_);
  const auto [entry, added] = positions_.try_emplace(WorkerId{position.worker()});
  peer::StorePosition& known = entry->second;
  if (added || position.resets() > known.resets()) {
    known = position;
    return true;
  }
  if (position.resets() < known.resets()) return false;
  bool news = position.records() > known.records();
  known.set_records(std::max(known.records(), position.records()));
  for (const auto& [graph, reached] : position.logs()) {
    uint64_t& highest = (*known.mutable_logs())[graph];
    news = news || reached > highest;
    highest = std::max(highest, reached);
  }
  return news;
}

bool StorePositions::KnowsMoreThan(const peer::StorePosition& position, WorkerId worker,
                                   const ClusterState& state) const {
  const MutexLock lock(mutex_);
  const auto known = positions_.find(worker);
  if (known == positions_.end() || known->second.resets() != state.workers.at(worker).resets) return false;
  const auto is_further = [&](const auto& log) {
    const auto own = position.logs().find(log.first);
    return state.GraphWithId(log.first) != nullptr && log.second > (own == position.logs().end() ? 0 : own->second);
  };
  return known->second.records() > position.records() || std::ranges::any_of(known->second.logs(), is_further);
}

void StorePositions::Prune(const ClusterState& state) {
  const MutexLock lock(mutex_);
  std::erase_if(positions_, [&](const auto& entry) {
    return static_cast<uint32_t>(entry.first) <= state.last_worker && !state.workers.contains(entry.first);
  });
  for (auto& [worker, position] : positions_) {
    for (const uint64_t graph : state.dropped_graphs) position.mutable_logs()->erase(graph);
  }
}

void StorePositions::AddTo(peer::Report& report) const {
  const MutexLock lock(mutex_);
  for (const auto& [worker, position] : positions_) *report.add_positions() = position;
}

}  // namespace past::wire
