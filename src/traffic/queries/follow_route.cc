// Route evaluation: a vehicle takes one link after another, and is passed on to the partition that has the next.
#include "query/validation.h"
#include "traffic/forecasts/outlook.h"
#include "traffic/queries/queries.h"

namespace past::traffic {
namespace {

class RouteProgram {
 public:
  static constexpr std::string_view kName = "route";

  // The vehicle is at this index of the route.
  struct Message {
    uint32_t stop = 0;
    Micros time = 0;
  };

  // Every partition on the route gets one.
  struct Order {
    std::vector<uint32_t> places;
    Micros depart = 0;
    std::vector<SpeedForecast> forecast;
  };

  // One for each link, until one is missing or the time is out of range.
  struct Report {
    Micros arrival = 0;
    Basis basis = Basis::kObserved;
    uint64_t pages_read = 0;  // Since the report before.
  };

  explicit RouteProgram(const PartitionContext& context) : context_(context) {}

  Status Begin(const Order& order, bsp::Superstep<RouteProgram>& step) {
    const PlaceTable& places = context_.partition.places();
    if (order.places.empty() || !std::ranges::all_of(order.places, [&](uint32_t place) { return places.Has(place); }))
      return bsp::MalformedMessage();
    route_ = order.places;
    PAST_RETURN_IF_ERROR(times_.emplace(context_, step.context()).Expect(order.forecast, step.context()));
    const Message start{.time = order.depart};
    return context_.partition.HasPlace(route_[0]) ? Compute({&start, 1}, step) : OkStatus();
  }

  Status Compute(std::span<const Message> messages, bsp::Superstep<RouteProgram>& step) {
    if (!times_) return bsp::MalformedMessage();
    const Partition& partition = context_.partition;
    std::vector<Report> reports;
    for (Message at = messages[0]; size_t{at.stop} + 1 < route_.size() && IsValidTime(at.time); ++at.stop) {
      PAST_RETURN_IF_ERROR(step.context().stop().Check());
      if (!partition.HasPlace(route_[at.stop])) {
        step.Send(partition.places().PartitionOf(route_[at.stop]), at);
        break;
      }
      const std::span links = partition.LinksFrom(route_[at.stop]);
      const auto link =
          std::ranges::find(links, route_[at.stop + 1], [&](uint32_t one) { return partition.links().ends[one].to; });
      if (link == links.end()) break;
      PAST_ASSIGN_OR_RETURN(const TravelTimes::Estimate estimate,
                            times_->Along(*link, context_.series.IntervalOf(at.time), step.context()));
      reports.push_back({.arrival = at.time += estimate.travel, .basis = estimate.basis});
    }
    if (!reports.empty()) reports.back().pages_read = times_->TakePageTurns();
    for (const Report& report : reports) step.Report(report);
    return OkStatus();
  }

 private:
  const PartitionContext context_;
  std::vector<uint32_t> route_;
  std::optional<TravelTimes> times_;
};

StatusOr<std::vector<RouteProgram::Report>> Drive(const TrafficContext& context, const std::vector<uint32_t>& route,
                                                  Micros depart, Outlook outlook) {
  std::set<uint32_t> partitions;
  for (const uint32_t place : route) partitions.insert(context.places.PartitionOf(place));
  return bsp::RunEach<RouteProgram>(context.runner, [&](uint32_t partition) {
    return partitions.contains(partition)
               ? std::optional(RouteProgram::Order{route, depart, outlook.TakeSpeedsOf(partition)})
               : std::nullopt;
  });
}

// A forecast is costly, so it is made only once the journey has turned out to need one.
StatusOr<std::vector<RouteProgram::Report>> LegsOf(const TrafficContext& context, const std::vector<uint32_t>& route,
                                                   Micros depart) {
  PAST_ASSIGN_OR_RETURN(std::vector<RouteProgram::Report> legs, Drive(context, route, depart, {}));
  if (legs.empty()) return legs;
  const Micros last_start = legs.size() > 1 ? legs[legs.size() - 2].arrival : depart;
  if (context.series.IntervalOf(last_start) < context.series.extent().end) return legs;
  PAST_ASSIGN_OR_RETURN(const Intervals forecast, ForecastIntervals(context));
  if (forecast.first == forecast.end || context.series.IntervalOf(depart) >= forecast.end) return legs;
  const std::set<uint32_t> places(route.begin(), route.end());
  PAST_ASSIGN_OR_RETURN(Outlook outlook, OutlookFor(context, std::vector(places.begin(), places.end())));
  return Drive(context, route, depart, std::move(outlook));
}

}  // namespace

std::unique_ptr<bsp::Task> NewRouteTask(const PartitionContext& context) {
  return std::make_unique<bsp::TypedTask<RouteProgram>>(context);
}

StatusOr<Journey> FollowRoute(const TrafficContext& context, const RouteQuery& query) {
  if (query.locations.empty()) return Invalid("name the locations of the route");
  if (!IsValidTime(query.depart)) return Invalid("give a time of departure in the years 1 to 9999");
  PAST_RETURN_IF_ERROR(context.query.Afford(query.locations.size() * 2 * sizeof(Arrival), "the route", "shorten it"));
  Journey journey;
  std::vector<uint32_t> route;  // As far as the series has its places.
  for (const std::string& given : query.locations) {
    PAST_RETURN_IF_ERROR(context.query.stop().Check());
    Arrival& here = journey.arrivals.emplace_back(Arrival{.time = query.depart});
    PAST_ASSIGN_OR_RETURN(here.place.location, query::ValidKey(given, "location"));
    PAST_ASSIGN_OR_RETURN(const std::optional<uint32_t> place, context.Find(here.place));
    if (place && route.size() + 1 == journey.arrivals.size()) route.push_back(*place);
    if (!place && journey.arrivals.size() > 1) break;
  }
  PAST_ASSIGN_OR_RETURN(const std::vector<RouteProgram::Report> legs, LegsOf(context, route, query.depart));
  for (size_t stop = 1; stop < journey.arrivals.size(); ++stop) {
    Arrival& here = journey.arrivals[stop];
    if (stop > legs.size()) {
      return Error(StatusCode::kNotFound, "no link leads from {} to {}; `past traffic links` shows those there are",
                   Quoted(journey.arrivals[stop - 1].place.location), Quoted(here.place.location));
    }
    here.time = legs[stop - 1].arrival;
    here.basis = NameOf(legs[stop - 1].basis);
    journey.pages_read += legs[stop - 1].pages_read;
    PAST_RETURN_IF_ERROR(CheckArrival(here.time));
  }
  return journey;
}

}  // namespace past::traffic
