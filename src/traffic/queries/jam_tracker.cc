#include "traffic/queries/jam_tracker.h"

#include <absl/container/flat_hash_set.h>

#include "base/disjoint_sets.h"

namespace past::traffic {
namespace {

// For each end of a link, the least place of its connected component.
absl::flat_hash_map<uint32_t, uint32_t> ComponentsOf(std::span<const query::LinkEnds> links) {
  std::vector<uint32_t> places;
  for (const auto [from, to] : links) places.insert(places.end(), {from, to});
  std::ranges::sort(places);
  places.erase(std::ranges::unique(places).begin(), places.end());
  const auto index_of = [&](uint32_t place) {
    return static_cast<uint32_t>(std::ranges::lower_bound(places, place) - places.begin());
  };
  DisjointSets components(places.size());
  for (const auto [from, to] : links) components.Unite(index_of(from), index_of(to));
  absl::flat_hash_map<uint32_t, uint32_t> least;
  for (uint32_t index = 0; index < places.size(); ++index) least[places[index]] = places[components.Find(index)];
  return least;
}

}  // namespace

const absl::flat_hash_map<uint32_t, uint64_t>& JamTracker::Number(int64_t interval,
                                                                  std::span<const query::LinkEnds> congested) {
  if (std::exchange(interval_, interval) + 1 != interval) jams_.clear();
  const absl::flat_hash_map<uint32_t, uint32_t> components = ComponentsOf(congested);
  std::map<uint32_t, std::set<uint64_t>> ancestors;
  for (const auto& [place, least] : components) {
    std::set<uint64_t>& numbers = ancestors[least];
    if (const auto before = jams_.find(place); before != jams_.end()) numbers.insert(before->second);
  }
  jams_.clear();
  absl::flat_hash_set<uint64_t> taken;
  for (const auto& [least, numbers] : ancestors) {
    const auto free = std::ranges::find_if(numbers, [&](uint64_t number) { return taken.insert(number).second; });
    jams_[least] = free == numbers.end() ? ++last_number_ : *free;
  }
  for (const auto& [place, least] : components) jams_.emplace(place, uint64_t{jams_.at(least)});
  return jams_;
}

}  // namespace past::traffic
