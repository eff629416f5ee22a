#include "query/clones/blame.h"

#include <algorithm>
#include <set>

#include "query/edges/page_builder.h"

namespace past::query {
namespace {

// A location is suspicious if it reaches both. If misreads were spread evenly, hardly any location would by chance.
constexpr uint64_t kSuspiciousClones = 10;
constexpr double kSuspiciousRatio = 10;

constexpr size_t kLocationsAtOnce = 256;

StatusOr<uint64_t> CountVisits(Shard& shard, const std::string& location, TimeRange range, QueryContext& context) {
  uint64_t count = 0;
  const EdgeRequest visits{.layout = Layout::kSpace, .range = range, .location = location};
  PAST_RETURN_IF_ERROR(ForEachPage(shard, visits, 0, context, [&](const EdgeBatch& edges) {
    count += edges.size();
    return OkStatus();
  }));
  return count;
}

}  // namespace

uint32_t BlameTally::PlaceOf(const Sighting& sighting) {
  const uint32_t place = keys_.Intern(sighting.location);
  places_.resize(keys_.size());
  places_[place].latest = std::max(places_[place].latest, {sighting.time, sighting.position});
  return place;
}

Status BlameTally::Add(const std::vector<Clone>& clones) {
  for (const Clone& clone : clones) {
    const uint32_t from = PlaceOf(clone.from);
    const uint32_t to = PlaceOf(clone.to);
    places_[from].partners.push_back(to);
    if (to != from) places_[to].partners.push_back(from);
  }
  clones_ += clones.size();
  constexpr size_t kBytesPerPlace = 2 * sizeof(Place);  // Includes its entry in Apportion's queue.
  return context_.Afford(keys_.MemoryBytes() + (places_.size() * kBytesPerPlace) + (clones_ * 2 * sizeof(uint32_t)),
                         "the locations of all clones", "narrow the time range");
}

// Blames each clone on one of its ends, and returns the places in the order of the answer.
std::vector<uint32_t> BlameTally::Apportion() {
  const auto before = [&](uint32_t a, uint32_t b) {
    return std::tuple(places_[b].blamed, places_[b].partners.size(), keys_[a]) <
           std::tuple(places_[a].blamed, places_[a].partners.size(), keys_[b]);
  };
  std::set<uint32_t, decltype(before)> waiting(before);
  for (uint32_t place = 0; place < places_.size(); ++place) {
    places_[place].blamed = places_[place].partners.size();
    waiting.insert(place);
  }
  std::vector<uint32_t> order;
  while (!waiting.empty()) {
    order.push_back(waiting.extract(waiting.begin()).value());
    for (const uint32_t partner : places_[order.back()].partners) {
      if (waiting.erase(partner) == 0) continue;
      --places_[partner].blamed;
      waiting.insert(partner);
    }
  }
  return order;
}

Status BlameTally::Send(Shard& shard, TimeRange range, uint64_t limit, const Sink<std::vector<BlamedLocation>>& sink) {
  std::vector<uint32_t> order = Apportion();
  if (order.empty()) return OkStatus();
  if (limit > 0 && order.size() > limit) order.resize(limit);
  PAST_ASSIGN_OR_RETURN(const Census census, shard.Run(CensusRequest{range}, context_));
  std::vector<BlamedLocation> rows;
  for (const uint32_t index : order) {
    const Place& place = places_[index];
    BlamedLocation row{.location = std::string(keys_[index]),
                       .clones = place.partners.size(),
                       .blamed = place.blamed,
                       .position = place.latest.second};
    PAST_ASSIGN_OR_RETURN(row.edges, CountVisits(shard, row.location, range, context_));
    const auto rate = [](uint64_t clones, uint64_t edges) {
      return static_cast<double>(clones) / static_cast<double>(std::max<uint64_t>(1, edges));
    };
    row.ratio = rate(row.blamed, row.edges) /
                rate(std::max<uint64_t>(1, clones_ - row.blamed), census.edges - std::min(census.edges, row.edges));
    row.suspicious = row.blamed >= kSuspiciousClones && row.ratio >= kSuspiciousRatio;
    rows.push_back(std::move(row));
    if (rows.size() == kLocationsAtOnce) PAST_RETURN_IF_ERROR(sink(std::exchange(rows, {})));
  }
  return rows.empty() ? OkStatus() : sink(std::move(rows));
}

}  // namespace past::query
