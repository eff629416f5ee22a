#include "traffic/queries/jam_tracker.h"

#include <absl/container/flat_hash_set.h>

namespace past::traffic {
namespace {

// For each end of a link, the least place of its connected component.
absl::flat_hash_map<uint32_t, uint32_t> ComponentsOf(std::span<const query::LinkEnds> links) {
  absl::flat_hash_map<uint32_t, uint32_t> parents;
  const auto root_of = [&](uint32_t place) {
    for (uint32_t* parent = &parents.at(place); *parent != place; parent = &parents.at(place))
      place = *parent = parents.at(*parent);
    return place;
  };
  for (const auto [from, to] : links) {
    parents.emplace(from, from);
    parents.emplace(to, to);
    const uint32_t first = root_of(from);
    const uint32_t second = root_of(to);
    parents.at(std::max(first, second)) = std::min(first, second);
  }
  for (auto& [place, parent] : parents) parent = root_of(place);
  return parents;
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
