#include "client/owner_map.h"

namespace past {

std::optional<size_t> OwnerMap::Find(const wire::Subject& subject) const {
  const MutexLock lock(mutex_);
  const auto owners = graphs_.find(subject.graph);
  if (owners == graphs_.end()) return std::nullopt;
  const auto owner = owners->second.lower_bound(subject.hash);
  if (owner == owners->second.end() || owner->second.first_hash > subject.hash) return std::nullopt;
  const auto avoided = avoided_until_.find(owner->second.server);
  if (avoided != avoided_until_.end() && SystemClock().Now() < avoided->second) return std::nullopt;
  return owner->second.server;
}

bool OwnerMap::Knows(const std::string& graph) const {
  const MutexLock lock(mutex_);
  return graphs_.contains(graph) && !graphs_.at(graph).empty();
}

void OwnerMap::Learn(const std::string& graph, uint32_t first_hash, uint32_t last_hash, std::optional<size_t> server) {
  const MutexLock lock(mutex_);
  std::map<uint32_t, Owner>& owners = graphs_[graph];
  for (auto known = owners.lower_bound(first_hash); known != owners.end() && known->second.first_hash <= last_hash;)
    known = owners.erase(known);
  if (server && first_hash <= last_hash) owners[last_hash] = {.first_hash = first_hash, .server = *server};
}

void OwnerMap::NoteUnavailable(size_t server) {
  constexpr std::chrono::seconds kAvoidFor{30};
  const MutexLock lock(mutex_);
  avoided_until_[server] = DeadlineIn(kAvoidFor);
}

}  // namespace past
