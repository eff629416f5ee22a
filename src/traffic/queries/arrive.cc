// The earliest arrival everywhere, with waiting: Dijkstra within each partition, one interval after another.
#include <queue>

#include "query/validation.h"
#include "traffic/forecasts/outlook.h"
#include "traffic/queries/queries.h"

namespace past::traffic {
namespace {

constexpr Micros kNever = std::numeric_limits<Micros>::max();
constexpr int64_t kNoInterval = std::numeric_limits<int64_t>::min();
constexpr uint32_t kNowhere = ~uint32_t{0};

// A way to reach a place.
struct Offer {
  Micros time = kNever;
  uint32_t instants = 0;  // How many of the last links took no time. As the fewest win, `via` never leads in a circle.
  uint32_t via = kNowhere;
  Basis basis = Basis::kObserved;

  auto Soonness() const { return std::pair(time, instants); }
};

class ArriveProgram {
 public:
  static constexpr std::string_view kName = "arrive";

  struct Message {
    uint32_t place = 0;
    Offer offer;
  };

  // Without an interval, it asks for the arrivals.
  struct Order {
    std::optional<int64_t> interval;
    std::vector<Message> start;  // One, in the first order of the source's partition.
    std::vector<SpeedForecast> forecast;
  };

  // An arrival. During a timestep it has no place: some place waits, and its time is the first arrival that lies
  // beyond the interval, if any does.
  using Report = Message;

  explicit ArriveProgram(const PartitionContext& context)
      : context_(context),
        places_(context.partition.places()),
        members_(places_.MembersOf(context.partition.number())),
        best_(members_.size()),
        waiting_in_(members_.size(), kNoInterval),
        offered_(context.partition.links().size(), {kNever, 0}) {}

  Status Begin(const Order& order, bsp::Superstep<ArriveProgram>& step) {
    if (!order.interval) {
      for (size_t index = 0; index < best_.size(); ++index) {
        if (best_[index].time != kNever) step.Report(Report{members_[index], best_[index]});
      }
      return OkStatus();
    }
    interval_ = *order.interval;
    if (interval_ < context_.series.IntervalOf(kFirstTime) || interval_ > context_.series.IntervalOf(kEndOfTime) + 1)
      return bsp::MalformedMessage();
    if (!times_) times_ = std::make_unique<TravelTimes>(context_, step.context());
    PAST_RETURN_IF_ERROR(times_->Expect(order.forecast, step.context()));
    for (const uint32_t index : std::exchange(waiting_, {})) queue_.emplace(best_[index].time, index);
    return Compute(order.start, step);
  }

  // A place waits for the next interval while a later departure from it could still arrive earlier.
  Status Compute(std::span<const Message> messages, bsp::Superstep<ArriveProgram>& step) {
    for (const Message& message : messages) {
      if (!times_ || !context_.partition.HasPlace(message.place) || message.offer.time < kFirstTime ||
          (message.offer.via != kNowhere && !places_.Has(message.offer.via)))
        return bsp::MalformedMessage();
      Consider(message.place, message.offer);
    }
    const Micros end = context_.series.StartOf(interval_ + 1);
    std::optional<Micros> next_arrival;
    while (!queue_.empty()) {
      const auto [time, index] = queue_.top();
      queue_.pop();
      if (time > best_[index].time) continue;
      PAST_ASSIGN_OR_RETURN(const bool waits, time < end ? Leave(index, step) : StatusOr<bool>(true));
      if (!waits) continue;
      next_arrival = std::min(time < end ? kNever : time, next_arrival.value_or(kNever));
      if (std::exchange(waiting_in_[index], interval_) != interval_) waiting_.push_back(index);
    }
    if (next_arrival) step.Report(Report{.place = kNowhere, .offer = {.time = *next_arrival}});
    return OkStatus();
  }

 private:
  void Consider(uint32_t place, const Offer& offer) {
    const uint32_t index = places_.IndexOf(place);
    Offer& best = best_[index];
    if (offer.Soonness() < best.Soonness()) {
      queue_.emplace(offer.time, index);
      best = offer;
    } else if (offer.Soonness() == best.Soonness() && offer.via != kNowhere && best.via != kNowhere &&
               places_.RankOf(offer.via) < places_.RankOf(best.via)) {
      best = offer;
    }
  }

  // Tries each link that leaves a place, in this interval. Says whether it should try again in the next.
  StatusOr<bool> Leave(uint32_t index, bsp::Superstep<ArriveProgram>& step) {
    const Offer here = best_[index];
    const Micros depart = std::max(here.time, context_.series.StartOf(interval_));
    const Micros end = context_.series.StartOf(interval_ + 1);
    bool waits = false;
    for (const uint32_t link : context_.partition.LinksFrom(members_[index])) {
      if (offered_[link].first < depart) continue;
      PAST_ASSIGN_OR_RETURN(const TravelTimes::Estimate estimate, times_->Along(link, interval_, step.context()));
      const Micros arrival = depart + estimate.travel;
      const Offer offer{arrival, arrival == here.time ? here.instants + 1 : 0, members_[index], estimate.basis};
      if (offer.Soonness() < offered_[link]) {
        offered_[link] = offer.Soonness();
        const uint32_t to = context_.partition.links().ends[link].to;
        context_.partition.HasPlace(to) ? Consider(to, offer) : step.Send(places_.PartitionOf(to), Message{to, offer});
      }
      waits = waits || offered_[link].first > end;
    }
    return waits;
  }

  using Queued = std::pair<Micros, uint32_t>;

  const PartitionContext context_;
  const PlaceTable& places_;
  const std::span<const uint32_t> members_;  // An index is into these.
  std::unique_ptr<TravelTimes> times_;
  int64_t interval_ = 0;
  std::vector<Offer> best_;
  std::vector<int64_t> waiting_in_;  // The last interval at whose end each was kept waiting.
  std::vector<uint32_t> waiting_;
  std::vector<std::pair<Micros, uint32_t>> offered_;  // By link, the soonest arrival at its end.
  std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue_;
};

// Intervals in which all links take their median are alike, so after one of them nothing happens until somebody
// arrives. Nothing if no place waits.
std::optional<int64_t> NextInterval(const Series& series, Intervals forecast, int64_t done,
                                    std::span<const ArriveProgram::Report> waits) {
  const int64_t last = series.IntervalOf(kEndOfTime);
  if (waits.empty() || done >= last) return std::nullopt;
  if (NextVaried(series, forecast, done) == done) return done + 1;
  std::optional<int64_t> next = NextVaried(series, forecast, done + 1);
  for (const ArriveProgram::Report& report : waits) {
    const int64_t arrival = series.IntervalOf(std::min(report.offer.time, kEndOfTime + kLongestInterval));
    if (arrival > done && report.offer.time != kNever) next = std::min(arrival, next.value_or(arrival));
  }
  return next <= last ? next : std::nullopt;
}

StatusOr<std::vector<ArriveProgram::Report>> Explore(const TrafficContext& context, uint32_t source, Micros depart) {
  const Series& series = context.series;
  PAST_ASSIGN_OR_RETURN(const Intervals forecast, ForecastIntervals(context));
  std::vector<ArriveProgram::Message> start = {{.place = source, .offer = {.time = depart}}};
  bool has_forecast = false;
  for (std::optional<int64_t> interval = series.IntervalOf(depart); interval;) {
    Outlook outlook;
    if (forecast.Contains(*interval) && !std::exchange(has_forecast, true)) {
      PAST_ASSIGN_OR_RETURN(outlook, OutlookFor(context, std::nullopt));
    }
    const auto order_for = [&](uint32_t partition) {
      const bool starts = partition == context.places.PartitionOf(source);
      return ArriveProgram::Order{interval, starts ? std::exchange(start, {}) : std::vector<ArriveProgram::Message>(),
                                  outlook.TakeSpeedsOf(partition)};
    };
    PAST_ASSIGN_OR_RETURN(const auto waits, bsp::RunEach<ArriveProgram>(context.runner, order_for));
    interval = NextInterval(series, forecast, *interval, waits);
  }
  return bsp::Run<ArriveProgram>(context.runner, {});
}

}  // namespace

std::unique_ptr<bsp::Task> NewArriveTask(const PartitionContext& context) {
  return std::make_unique<bsp::TypedTask<ArriveProgram>>(context);
}

StatusOr<std::vector<Arrival>> Arrive(const TrafficContext& context, const ArriveQuery& query) {
  if (!IsValidTime(query.depart)) return Invalid("give a time of departure in the years 1 to 9999");
  Arrival departure{.time = query.depart};
  PAST_ASSIGN_OR_RETURN(departure.place.location, query::ValidKey(query.source, "source"));
  PAST_ASSIGN_OR_RETURN(const std::optional<uint32_t> source, context.Find(departure.place));
  if (!source) return std::vector{departure};
  PAST_ASSIGN_OR_RETURN(std::vector<ArriveProgram::Report> reached, Explore(context, *source, query.depart));
  for (const auto& [place, offer] : reached) {
    PAST_RETURN_IF_ERROR(context.CheckEnds({offer.via == kNowhere ? place : offer.via, place}));
    PAST_RETURN_IF_ERROR(CheckArrival(offer.time));
  }
  std::ranges::sort(reached, {}, [&](const ArriveProgram::Report& report) {
    return std::pair(report.offer.time, context.places.RankOf(report.place));
  });
  std::vector<Arrival> arrivals;
  arrivals.reserve(reached.size());
  for (const auto& [place, offer] : reached) {
    Arrival& arrival = arrivals.emplace_back(Arrival{context.PlaceAt(place), offer.time});
    if (offer.via == kNowhere) continue;
    arrival.via = context.places[offer.via].location;
    arrival.basis = NameOf(offer.basis);
  }
  return arrivals;
}

}  // namespace past::traffic
