// `flows`: the trips, sorted by interval, ends and duration, and then counted.
#include <algorithm>

#include "api/trips.h"
#include "query/calendar.h"
#include "query/external_sorter.h"
#include "query/first_rows.h"
#include "query/planner.h"
#include "query/validation.h"

namespace past::query {
namespace {

using Flow = api::Flows::Row;

struct FlowTrip {
  Micros interval_start = 0;
  std::string from;
  std::string to;
  Micros duration = 0;
};

struct FlowOrder {
  auto operator()(const FlowTrip& trip) const {
    return std::tie(trip.interval_start, trip.from, trip.to, trip.duration);
  }
};

// Names the ends of trips.
class Zones {
 public:
  static StatusOr<Zones> Of(std::span<const Area> areas) {
    Zones zones;
    for (const Area& area : areas) {
      PAST_RETURN_IF_ERROR(BlameParameter(area.empty() ? Invalid("a zone has no polygon") : CheckArea(area), "zones"));
      zones.zones_.emplace_back(area.name.empty() ? std::to_string(zones.zones_.size() + 1) : area.name,
                                PreparedArea(area));
    }
    return zones;
  }

  // Its location if there are no zones, and null if it is in none of them.
  const std::string* NameOf(const Sighting& end) const {
    const auto zone =
        std::ranges::find_if(zones_, [&](const auto& each) { return each.second.Contains(end.position); });
    if (zone != zones_.end()) return &zone->first;
    return zones_.empty() ? &end.location : nullptr;
  }

 private:
  std::vector<std::pair<std::string, PreparedArea>> zones_;
};

// Takes the trips in FlowOrder.
class FlowCounter {
 public:
  FlowCounter(const QueryContext& context, Sink<std::vector<Flow>> sink) : context_(context), sink_(std::move(sink)) {}

  Status Add(std::vector<FlowTrip> trips) {
    for (FlowTrip& trip : trips) {
      if (trip.interval_start != open_.time || trip.from != open_.from || trip.to != open_.to) {
        Close();
        open_ = {.from = std::move(trip.from), .to = std::move(trip.to), .time = trip.interval_start};
      }
      durations_.push_back(trip.duration);
    }
    PAST_RETURN_IF_ERROR(
        context_.Afford(durations_.capacity() * sizeof(Micros), "the trips of one flow", "give an {interval}"));
    return sink_(std::exchange(closed_, {}));
  }

  Status Finish() {
    Close();
    return sink_(std::move(closed_));
  }

 private:
  void Close() {
    if (durations_.empty()) return;
    open_.trips = durations_.size();
    open_.median_s = api::Seconds(durations_[(open_.trips - 1) / 2] + durations_[open_.trips / 2]) / 2;
    closed_.push_back(open_);
    durations_.clear();
  }

  const QueryContext& context_;
  const Sink<std::vector<Flow>> sink_;
  Flow open_;
  std::vector<Micros> durations_;  // Of its trips, ascending.
  std::vector<Flow> closed_;
};

}  // namespace

Status CountFlows(Planner& planner, const api::Flows::Request& query, const Sink<std::vector<Flow>>& sink) {
  std::optional<Intervals> intervals;
  if (query.interval != 0) {
    PAST_RETURN_IF_ERROR(CheckInterval(query.interval));
    intervals.emplace(query.interval, planner.context().zone());
  }
  PAST_ASSIGN_OR_RETURN(const Zones zones, Zones::Of(query.zones));
  ExternalSorter<FlowTrip, FlowOrder> sorter(planner.shard().scratch, planner.context());
  const auto add = [&](const std::vector<api::Trips::Row>& trips) -> Status {
    PAST_RETURN_IF_ERROR(planner.context().stop().Check());
    for (const api::Trips::Row& trip : trips) {
      const std::string* from = zones.NameOf(trip.from);
      const std::string* to = zones.NameOf(trip.to);
      if (!from || !to) continue;
      const Micros start = intervals ? intervals->StartOf(intervals->NumberOf(trip.from.time)) : 0;
      PAST_RETURN_IF_ERROR(
          sorter.Add({start, *from, *to, trip.to.time - trip.from.time}, sizeof(FlowTrip) + from->size() + to->size()));
    }
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(FindTrips(planner, {.range = query.range, .rule = query.rule}, add));
  FlowCounter counter(planner.context(), FirstRows(query.limit, sink));
  PAST_RETURN_IF_ERROR(sorter.Drain(std::bind_front(&FlowCounter::Add, &counter)));
  return counter.Finish();
}

}  // namespace past::query
