#include "traffic/live/jam_numbers.h"

#include "base/disjoint_sets.h"
#include "model/key.h"

namespace past::traffic {
namespace {

// A jam that comes back to a location within this time is the same jam.
constexpr Micros kSameJamWithin = 4 * kMinute;

constexpr size_t kMostAnchors = 32;
constexpr size_t kMostJamsAtALocation = 16;
constexpr size_t kMostJamLocations = 16'384;

bool AreClose(TimeRange a, TimeRange b) {
  return a.begin <= b.end + kSameJamWithin && b.begin <= a.end + kSameJamWithin;
}

// For each link, the first link of its connected component.
std::vector<uint32_t> ComponentsOf(const std::vector<CongestedLink>& links) {
  DisjointSets components(links.size());
  std::map<std::string_view, uint32_t> first_at;
  for (uint32_t link = 0; link < links.size(); ++link) {
    for (const Place* end : {&links[link].from, &links[link].to})
      components.Unite(link, first_at.try_emplace(end->location, link).first->second);
  }
  return std::move(components).Names();
}

}  // namespace

std::optional<uint64_t> JamNumbers::NumberAt(const std::string& location, TimeRange when) const {
  std::optional<uint64_t> least;
  const auto offer = [&](uint64_t jam) { least = std::min(jam, least.value_or(jam)); };
  if (const auto known = locations_.find(location); known != locations_.end()) {
    for (const Membership& membership : known->second) {
      if (AreClose(membership.when, when)) offer(membership.jam);
    }
  }
  if (resumed_ && AreClose({.begin = *resumed_ - kHour, .end = *resumed_}, when)) {
    for (const JamCursor::Anchor& anchor : inherited_) {
      if (anchor.location_hash == KeyHash(location)) offer(anchor.jam);
    }
  }
  return least;
}

void JamNumbers::Remember(const std::string& location, uint64_t jam, TimeRange when) {
  std::vector<Membership>& memberships = locations_[location];
  std::erase_if(memberships, [&](const Membership& known) {
    if (!AreClose(known.when, when)) return false;
    when = {.begin = std::min(when.begin, known.when.begin), .end = std::max(when.end, known.when.end)};
    return true;
  });
  if (memberships.size() == kMostJamsAtALocation) memberships.erase(memberships.begin());
  memberships.push_back({jam, when});
}

std::vector<uint64_t> JamNumbers::Assign(const std::vector<CongestedLink>& links, TimeRange when) {
  if (!resumed_) resumed_ = when.end;
  if (locations_.size() > kMostJamLocations)
    std::erase_if(locations_, [&](const auto& known) { return !AreClose(known.second.back().when, when); });
  const std::vector<uint32_t> components = ComponentsOf(links);
  std::vector<uint64_t> jams(links.size());
  for (size_t link = 0; link < links.size(); ++link) {
    uint64_t& least = jams[components[link]];
    for (const Place* end : {&links[link].from, &links[link].to}) {
      const std::optional<uint64_t> jam = NumberAt(end->location, when);
      if (jam && (least == 0 || *jam < least)) least = *jam;
    }
  }
  for (size_t link = 0; link < links.size(); ++link) {
    if (jams[components[link]] == 0) jams[components[link]] = ++last_jam_;
    jams[link] = jams[components[link]];
    for (const Place* end : {&links[link].from, &links[link].to}) Remember(end->location, jams[link], when);
  }
  return jams;
}

void JamNumbers::Save(std::optional<Micros> now, JamCursor& cursor) const {
  cursor.last_jam = last_jam_;
  if (!now) {
    cursor.anchors = inherited_;
    return;
  }
  // Of each jam, the location that was congested last, and among those the one that has been so for longest.
  std::map<uint64_t, std::tuple<Micros, Micros, std::string_view>> best;
  for (const auto& [location, memberships] : locations_) {
    for (const auto& [jam, when] : memberships) {
      if (!AreClose(when, {.begin = *now, .end = *now})) continue;
      const std::tuple<Micros, Micros, std::string_view> rank(-when.end, when.begin, location);
      auto& least = best.try_emplace(jam, rank).first->second;
      least = std::min(least, rank);
    }
  }
  for (const auto& [jam, rank] : best) {
    if (cursor.anchors.size() < kMostAnchors) cursor.anchors.push_back({KeyHash(std::get<2>(rank)), jam});
  }
}

}  // namespace past::traffic
