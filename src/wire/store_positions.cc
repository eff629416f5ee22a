#include "wire/store_positions.h"

#include <algorithm>
#include <set>

namespace past::wire {

void StorePositions::Raise(Key key, uint64_t position) {
  if (position == 0) return;
  uint64_t& highest = positions_[key];
  if (position <= highest) return;
  highest = position;
  changes_.Note(key);
}

void StorePositions::Note(const peer::StorePosition& position) {
  const WorkerId worker{position.worker()};
  if (worker == kNoWorker) return;
  const MutexLock lock(mutex_);
  uint32_t& resets = resets_[worker];
  if (position.resets() < resets) return;
  if (position.resets() > std::exchange(resets, position.resets())) {
    for (auto& [key, highest] : positions_) highest = key.second == worker ? 0 : highest;
  }
  Raise({kRecords, worker}, position.records());
  for (const auto& [graph, reached] : position.logs()) Raise({graph, worker}, reached);
}

bool StorePositions::KnowsMoreThan(const peer::StorePosition& position, WorkerId worker,
                                   const ClusterState& state) const {
  const MutexLock lock(mutex_);
  if (!resets_.contains(worker) || resets_.at(worker) != state.workers.at(worker).resets) return false;
  const auto is_further = [&](uint64_t graph, uint64_t own) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const auto known = positions_.find({graph, worker});
    return known != positions_.end() && known->second > own;
  };
  for (const auto& [name, graph] : state.graphs) {
    const auto own = position.logs().find(graph->id);
    if (is_further(graph->id, own == position.logs().end() ? 0 : own->second)) return true;
  }
  return is_further(kRecords, position.records());
}

void StorePositions::Prune(const ClusterState& state) {
  const std::set<uint64_t> dropped(state.dropped_graphs.begin(), state.dropped_graphs.end());
  const MutexLock lock(mutex_);
  for (auto entry = positions_.begin(); entry != positions_.end();) {
    const auto [graph, worker] = entry->first;
    const bool has_left = static_cast<uint32_t>(worker) <= state.last_worker && !state.workers.contains(worker);
    const bool is_gone = has_left || dropped.contains(graph);
    if (is_gone) changes_.Forget(entry->first);
    entry = is_gone ? positions_.erase(entry) : std::next(entry);
  }
}

void StorePositions::Add(Key key, peer::StorePosition& out) const {
  out.set_worker(static_cast<uint32_t>(key.second));
  out.set_resets(resets_.at(key.second));
  if (key.first == kRecords) return out.set_records(positions_.at(key));
  (*out.mutable_logs())[key.first] = positions_.at(key);
}

uint64_t StorePositions::AddSince(uint64_t mark, bool with_records, List& out) const {
  const MutexLock lock(mutex_);
  std::map<WorkerId, peer::StorePosition*> added;
  for (const Key& key : changes_.Since(mark)) {
    if (key.first == kRecords && !with_records) continue;
    peer::StorePosition*& position = added[key.second];
    if (!position) position = out.Add();
    Add(key, *position);
  }
  return changes_.mark();
}

std::map<uint64_t, peer::Report> StorePositions::GraphsChangedSince(uint64_t& mark) const {
  const MutexLock lock(mutex_);
  std::map<uint64_t, peer::Report> graphs;
  for (const Key& key : changes_.Since(std::exchange(mark, changes_.mark()))) graphs.try_emplace(key.first);
  for (auto& [graph, record] : graphs) {
    for (auto entry = positions_.lower_bound({graph, kNoWorker});
         entry != positions_.end() && entry->first.first == graph; ++entry)
      Add(entry->first, *record.add_positions());
  }
  return graphs;
}

}  // namespace past::wire
