// Jams: the connected components of each interval's congested links, which are independent, and then their history.
#include <absl/container/flat_hash_set.h>

#include "query/validation.h"
#include "traffic/queries.h"
#include "traffic/up_to.h"

namespace past::traffic {
namespace {

// Gives every end of a congested link the least place of its component.
struct JamComponents {
  using Message = uint32_t;

  struct End {
    uint32_t least = ~uint32_t{0};
    std::vector<uint32_t> neighbours;
    double worst_density = 0;  // Of the congested links that begin here.
  };

  void Begin(Outbox<Message>& outbox) {
    for (const Reading& reading : instance.readings) {
      const double density = engine.series().index().TrafficOf(reading).density_per_km();
      if (!IsCongested(density, threshold)) continue;
      congested.push_back(reading.link);
      const auto [from, to] = engine.series().graph().links()[reading.link].ends;
      ends[to].neighbours.push_back(from);
      ends[from].neighbours.push_back(to);
      ends[from].worst_density = std::max(ends[from].worst_density, density);
    }
    for (const auto& [place, end] : ends) outbox.to_next_superstep.push_back({place, place});
  }

  void Compute(std::span<const Envelope<Message>> envelopes, Outbox<Message>& outbox) {
    Envelopes<Message> stack(envelopes.begin(), envelopes.end());
    std::ranges::sort(stack, std::greater(), &Envelope<Message>::message);  // So that each place changes only once.
    while (!stack.empty()) {
      const auto [place, least] = stack.back();
      stack.pop_back();
      End& end = ends.at(place);
      if (least >= end.least) continue;
      end.least = least;
      for (const uint32_t neighbour : end.neighbours)
        (engine.AreTogether(place, neighbour) ? stack : outbox.to_next_superstep).push_back({neighbour, least});
    }
  }

  const Engine& engine;
  const Instance& instance;
  double threshold = 0;
  std::vector<uint32_t> congested;
  absl::flat_hash_map<uint32_t, End> ends;
};

// A jam takes the lowest number of those that had one of its places in the interval before. If a jam has fallen apart,
// the part with the least place has the first choice.
class JamTracker {
 public:
  // Returns the number of the jam that each place is in.
  const absl::flat_hash_map<uint32_t, uint64_t>& Number(const JamComponents& found) {
    if (std::exchange(interval_, found.instance.interval) + 1 != found.instance.interval) jams_.clear();
    std::map<uint32_t, std::set<uint64_t>> ancestors;
    for (const auto& [place, end] : found.ends) {
      std::set<uint64_t>& numbers = ancestors[end.least];
      if (const auto before = jams_.find(place); before != jams_.end()) numbers.insert(before->second);
    }
    jams_.clear();
    absl::flat_hash_set<uint64_t> taken;
    for (const auto& [least, numbers] : ancestors) {
      const auto free = std::ranges::find_if(numbers, [&](uint64_t number) { return taken.insert(number).second; });
      jams_[least] = free == numbers.end() ? ++last_number_ : *free;
    }
    for (const auto& [place, end] : found.ends) jams_.emplace(place, uint64_t{jams_.at(end.least)});
    return jams_;
  }

 private:
  int64_t interval_ = 0;
  uint64_t last_number_ = 0;
  absl::flat_hash_map<uint32_t, uint64_t> jams_;
};

std::vector<JamRow> RowsOf(const TrafficContext& context, const JamComponents& found,
                           const absl::flat_hash_map<uint32_t, uint64_t>& jams) {
  const LinkGraph& graph = context.series.graph();
  std::vector<std::tuple<uint64_t, bool, uint32_t>> links;
  links.reserve(found.congested.size());
  for (const uint32_t link : found.congested) links.emplace_back(jams.at(graph.links()[link].ends.from), false, link);
  for (const auto& [place, end] : found.ends) {
    for (const uint32_t link : end.worst_density > 0 ? graph.LinksTo(place) : std::span<const uint32_t>()) {
      if (!std::ranges::binary_search(found.congested, link)) links.emplace_back(jams.at(place), true, link);
    }
  }
  std::ranges::sort(links);
  std::vector<JamRow> rows;
  for (const auto& [jam, feeder, link] : links) {
    const auto [from, to] = graph.links()[link].ends;
    const Reading* reading = found.instance.Find(link);
    const double density = reading ? context.series.index().TrafficOf(*reading).density_per_km() : kNoAmount;
    rows.push_back({.time = context.series.StartOf(found.instance.interval),
                    .jam = jam,
                    .from = context.PlaceAt(from),
                    .to = context.PlaceAt(to),
                    .density_per_km = density,
                    .feeder = feeder,
                    .green_change = feeder ? -GreenChange(found.ends.at(to).worst_density, found.threshold)
                                           : GreenChange(density, found.threshold)});
  }
  return rows;
}

}  // namespace

Status FindJams(const TrafficContext& context, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(query.range));
  PAST_RETURN_IF_ERROR(query::CheckAmount(query.density_per_km, "density"));
  PAST_ASSIGN_OR_RETURN(const Engine engine, context.EngineFor(query.partitions));
  JamTracker tracker;
  const auto pass_on = UpTo(query.limit, sink);
  return engine.RunIndependent(
      context.IntervalFrom(range.begin), context.IntervalFrom(range.end),
      [&](const Instance& instance) { return JamComponents{engine, instance, query.density_per_km}; },
      [&](const JamComponents& found, const auto& /*later*/) {
        return pass_on(RowsOf(context, found, tracker.Number(found)));
      });
}

}  // namespace past::traffic
