// The earliest arrival everywhere, with waiting: Dijkstra within each subgraph and interval. Sequentially dependent.
#include <queue>

#include "query/validation.h"
#include "traffic/queries.h"

namespace past::traffic {
namespace {

constexpr Micros kNever = std::numeric_limits<Micros>::max();
constexpr uint32_t kNowhere = ~uint32_t{0};

struct Offer {
  Micros time = kNever;
  uint32_t instants = 0;  // How many of the last links took no time. As the fewest win, `via` never leads in a circle.
  uint32_t via = kNowhere;

  bool IsSoonerThan(const Offer& other) const {
    return std::tie(time, instants) < std::tie(other.time, other.instants);
  }
  auto operator<=>(const Offer&) const = default;
};

struct Progress {
  std::vector<Offer> best;       // By place.
  std::vector<int64_t> waiting;  // By place, the last interval at whose end it was kept waiting.
  std::vector<Offer> offered;    // By link, the earliest arrival at its end. It belongs to the place at its start.
};

// One timestep. A place stays active while a later departure from it could still arrive earlier. An envelope without an
// offer carries such a place into the next interval.
struct ArrivalTimestep {
  using Message = Offer;

  void Begin(Outbox<Offer>& outbox) const {
    if (start) outbox.to_next_superstep.push_back(*start);
  }

  void Compute(std::span<const Envelope<Offer>> envelopes, Outbox<Offer>& outbox) const {
    const Series& series = engine.series();
    const Micros begin = series.StartOf(instance.interval);
    const Micros end = series.StartOf(instance.interval + 1);
    std::priority_queue<std::pair<Micros, uint32_t>, std::vector<std::pair<Micros, uint32_t>>, std::greater<>> queue;
    const auto consider = [&](uint32_t place, Offer offer) {
      Offer& best = progress.best[place];
      if (offer.IsSoonerThan(best) || offer.time == kNever) queue.emplace(std::min(offer.time, best.time), place);
      best = std::min(best, offer);
    };
    for (const auto& [place, offer] : envelopes) consider(place, offer);
    while (!queue.empty()) {
      const auto [time, place] = queue.top();
      queue.pop();
      if (time > progress.best[place].time) continue;
      bool waits = time >= end;
      const codec::RowRange links = time < end ? series.graph().LinksFrom(place) : codec::RowRange();
      for (size_t link = links.begin; link < links.end; ++link) {
        const Reading* reading = instance.Find(static_cast<uint32_t>(link));
        const LinkGraph::Link& known = series.graph().links()[link];
        const Micros arrival = std::max(time, begin) + (reading ? series.index().TravelOf(*reading) : known.median_us);
        const Offer offer{arrival, arrival == time ? progress.best[place].instants + 1 : 0, place};
        if (offer < progress.offered[link]) {
          progress.offered[link] = offer;
          engine.AreTogether(place, known.ends.to) ? consider(known.ends.to, offer)
                                                   : outbox.to_next_superstep.push_back({known.ends.to, offer});
        }
        waits = waits || progress.offered[link].time > end;
      }
      if (waits && std::exchange(progress.waiting[place], instance.interval) != instance.interval)
        outbox.to_later.push_back({.place = place});
    }
  }

  const Engine& engine;
  const Instance& instance;
  Progress& progress;
  std::optional<Envelope<Offer>> start;
};

}  // namespace

StatusOr<std::vector<Arrival>> Arrive(const TrafficContext& context, const ArriveQuery& query) {
  if (!IsValidTime(query.depart)) return Invalid("give a time of departure in the years 1 to 9999");
  const Series& series = context.series;
  PAST_ASSIGN_OR_RETURN(const Engine engine, context.EngineFor(query.partitions));
  Arrival departure{.time = query.depart};
  PAST_ASSIGN_OR_RETURN(departure.place.location, query::ValidKey(query.source, "source"));
  PAST_ASSIGN_OR_RETURN(const std::optional<uint32_t> source, context.Find(departure.place));
  if (!source) return std::vector{departure};

  const std::span places = series.graph().places();
  const int64_t first = series.IntervalOf(query.depart);
  Progress progress{.best = std::vector<Offer>(places.size()),
                    .waiting = std::vector<int64_t>(places.size(), first - 1),
                    .offered = std::vector<Offer>(series.graph().links().size())};
  std::optional<Envelope<Offer>> start({.place = *source, .message = {.time = query.depart}});
  const auto make = [&](const Instance& instance) {
    return ArrivalTimestep{engine, instance, progress, std::exchange(start, std::nullopt)};
  };
  // Intervals without data are all alike, so after one of them nothing happens until somebody arrives.
  const auto next = [&](const Instance& done, const Envelopes<Offer>& waiting) -> std::optional<int64_t> {
    if (!done.readings.empty()) return done.interval + 1;
    std::optional<int64_t> interval = series.NextFilled(done.interval + 1);
    for (const Envelope<Offer>& envelope : waiting) {
      const int64_t arrival = series.IntervalOf(progress.best[envelope.place].time);
      if (arrival > done.interval && arrival < series.IntervalOf(kEndOfTime + kLongestInterval))
        interval = std::min(arrival, interval.value_or(arrival));
    }
    return interval;
  };
  PAST_RETURN_IF_ERROR(engine.RunSequentiallyDependent(first, make, next));

  std::vector<Arrival> arrivals;
  for (uint32_t place = 0; place < places.size(); ++place) {
    const auto [time, instants, via] = progress.best[place];
    if (time == kNever) continue;
    PAST_RETURN_IF_ERROR(CheckArrival(time));
    arrivals.push_back({context.PlaceAt(place), time, via == kNowhere ? "" : places[via].location});
  }
  std::ranges::stable_sort(arrivals, {}, &Arrival::time);
  return arrivals;
}

}  // namespace past::traffic
