// Jams. Each partition finds its congested links and tells all others where they begin, which then find the feeders.
#include "query/validation.h"
#include "traffic/queries/jam_tracker.h"
#include "traffic/queries/queries.h"
#include "traffic/up_to.h"

namespace past::traffic {
namespace {

// How one reading stands against its link's threshold.
struct Verdict {
  double excess = 0;  // See GradeOf; 0 if it is not congested.
  double green_change = kNoAmount;
};

Verdict Judge(double density_per_km, double flow_per_h, double speed_kmh, double free_flow_kmh,
              std::optional<double> fixed_threshold) {
  if (std::isnan(flow_per_h)) {
    const double excess = kCriticalSpeedShare * free_flow_kmh / speed_kmh;
    return excess > 1 ? Verdict{.excess = excess} : Verdict();
  }
  // The line from the origin of the fundamental diagram through its peak, at this flow.
  const double threshold = fixed_threshold ? *fixed_threshold : CriticalDensityPerKm(free_flow_kmh, flow_per_h);
  if (!IsCongested(density_per_km, threshold)) return {};
  return {.excess = density_per_km / threshold, .green_change = GreenChange(density_per_km, threshold)};
}

// A link feeds a jam if it has a reading at the time, or in one of so many intervals. Where vehicles may go between any
// two places, nearly all links are idle at any moment.
constexpr uint64_t kRegularEvery = 20;

class JamsProgram {
 public:
  static constexpr std::string_view kName = "jams";

  struct Order {
    Intervals intervals;  // At most 64. A step is the index of one of them.
    std::optional<double> density_per_km;
  };

  // Congested links begin at this place, in the steps whose bits are set.
  struct Message {
    uint32_t place = 0;
    uint64_t steps = 0;
  };

  // A congested link, or else a feeder.
  struct Report {
    query::LinkEnds ends;
    uint32_t step = 0;
    double density_per_km = kNoAmount;
    double speed_kmh = kNoAmount;
    double free_flow_kmh = kNoAmount;
    Verdict verdict;
  };

  explicit JamsProgram(const PartitionContext& context)
      : context_(context), links_(context.partition.links()), units_(context.series.index().units()) {
    const uint64_t intervals = context.series.filled_intervals();
    for (uint32_t link = 0; link < links_.size(); ++link) {
      if (!links_.IsSensor(link) && links_.rows[link] * kRegularEvery >= intervals) regular_.push_back(link);
    }
  }

  Status Begin(const Order& order, bsp::Superstep<JamsProgram>& step) {
    intervals_ = order.intervals;
    if (static_cast<uint64_t>(intervals_.end) - static_cast<uint64_t>(intervals_.first) > kWindowIntervals)
      return bsp::MalformedMessage();
    PAST_ASSIGN_OR_RETURN(free_flows_, context_.partition.Norms(Norm::kFreeFlow, context_.files, step.context()));
    reported_.clear();
    reports_ = 0;
    std::map<uint32_t, uint64_t> heads;
    const auto judge = [&](const Reading& reading, int64_t interval, auto /*travels*/) {
      const LinkTraffic traffic = units_.TrafficOf(reading);
      const Verdict verdict = Judge(traffic.density_per_km(), traffic.flow_per_h, SpeedKmh(reading),
                                    FreeFlowKmh(free_flows_[reading.link]), order.density_per_km);
      if (verdict.excess == 0) return;
      Send(reading, interval, verdict, step);
      reported_[reading.link] |= BitOf(interval);
      if (!links_.IsSensor(reading.link)) heads[links_.ends[reading.link].from] |= BitOf(interval);
    };
    PAST_RETURN_IF_ERROR(context_.Scanner(step.context()).Scan(intervals_, /*with_travels=*/false, judge, [&] {
      return context_.AffordReports(reports_, step.context());
    }));
    for (const auto& [place, steps] : heads) step.Broadcast(Message{place, steps});
    return OkStatus();
  }

  Status Compute(std::span<const Message> heads, bsp::Superstep<JamsProgram>& step) {
    std::vector<uint64_t> by_place(context_.partition.places().size());
    for (const Message& head : heads) {
      if (head.place >= by_place.size() || free_flows_.size() != links_.size()) return bsp::MalformedMessage();
      by_place[head.place] |= head.steps;
    }
    const auto report_busy = [&](const Reading& reading, int64_t interval, auto /*travels*/) {
      const query::LinkEnds ends = links_.ends[reading.link];
      if ((by_place[ends.to] & BitOf(interval)) == 0 || ends.from == ends.to) return;
      uint64_t& steps = reported_[reading.link];
      if ((std::exchange(steps, steps | BitOf(interval)) & BitOf(interval)) == 0) Send(reading, interval, {}, step);
    };
    const auto afford = [&] { return context_.AffordReports(reports_, step.context()); };
    PAST_RETURN_IF_ERROR(
        context_.Scanner(step.context()).Scan(intervals_, /*with_travels=*/false, report_busy, afford));
    for (const uint32_t link : regular_) {
      uint64_t steps = by_place[links_.ends[link].to];
      if (steps == 0) continue;
      if (const auto found = reported_.find(link); found != reported_.end()) steps &= ~found->second;
      for (; steps != 0; steps &= steps - 1, ++reports_) {
        step.Report(Report{.ends = links_.ends[link],
                           .step = static_cast<uint32_t>(std::countr_zero(steps)),
                           .free_flow_kmh = FreeFlowKmh(free_flows_[link])});
      }
      PAST_RETURN_IF_ERROR(afford());
    }
    return OkStatus();
  }

 private:
  uint64_t BitOf(int64_t interval) const { return uint64_t{1} << (interval - intervals_.first); }

  void Send(const Reading& reading, int64_t interval, Verdict verdict, bsp::Superstep<JamsProgram>& step) {
    step.Report(Report{links_.ends[reading.link], static_cast<uint32_t>(interval - intervals_.first),
                       units_.TrafficOf(reading).density_per_km(), SpeedKmh(reading),
                       FreeFlowKmh(free_flows_[reading.link]), verdict});
    ++reports_;
  }

  const PartitionContext context_;
  const LinkTable& links_;
  const Units units_;
  std::vector<uint32_t> regular_;
  std::span<const uint64_t> free_flows_;
  Intervals intervals_{.first = 0, .end = 0};
  absl::flat_hash_map<uint32_t, uint64_t> reported_;  // The steps, by link.
  size_t reports_ = 0;
};

using JamReport = JamsProgram::Report;

// Numbers the jams of one interval, and sends its rows. Says whether more are wanted.
StatusOr<bool> SendJams(const TrafficContext& context, int64_t interval, std::span<const JamReport* const> reports,
                        JamTracker& tracker, UpTo<JamRow>& answer) {
  const PlaceTable& places = context.places;
  std::vector<query::LinkEnds> congested;
  absl::flat_hash_map<uint32_t, double> worst_changes;  // Of the congested links that begin at a place.
  for (const JamReport* report : reports) {
    if (report->verdict.excess == 0) continue;
    congested.push_back({.from = places.RankOf(report->ends.from), .to = places.RankOf(report->ends.to)});
    double& worst = worst_changes.try_emplace(report->ends.from, kNoAmount).first->second;
    if (report->ends.from != report->ends.to) worst = std::fmax(worst, report->verdict.green_change);
  }
  const absl::flat_hash_map<uint32_t, uint64_t>& jams = tracker.Number(interval, congested);
  std::vector<std::tuple<uint64_t, bool, uint64_t, const JamReport*>> rows;
  rows.reserve(reports.size());
  for (const JamReport* report : reports) {
    const bool feeder = report->verdict.excess == 0;
    if (feeder && !worst_changes.contains(report->ends.to)) return bsp::MalformedMessage();
    rows.emplace_back(jams.at(places.RankOf(report->ends.to)), feeder, context.RankOf(report->ends), report);
  }
  std::ranges::sort(rows);
  return answer.Send(rows.size(), [&](size_t i) {
    const auto [jam, feeder, rank, report] = rows[i];
    return JamRow{.time = context.series.StartOf(interval),
                  .jam = jam,
                  .from = context.PlaceAt(report->ends.from),
                  .to = context.PlaceAt(report->ends.to),
                  .density_per_km = report->density_per_km,
                  .feeder = feeder,
                  .green_change = feeder ? -worst_changes.at(report->ends.to) : report->verdict.green_change,
                  .grade = std::string(feeder ? "" : NameOf(GradeOf(report->verdict.excess))),
                  .speed_kmh = report->speed_kmh,
                  .free_flow_kmh = report->free_flow_kmh};
  });
}

}  // namespace

std::unique_ptr<bsp::Task> NewJamsTask(const PartitionContext& context) {
  return std::make_unique<bsp::TypedTask<JamsProgram>>(context);
}

Status FindJams(const TrafficContext& context, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(query.range));
  PAST_RETURN_IF_ERROR(query::CheckAmount(query.density_per_km.value_or(0), "density"));
  JamsProgram::Order order{.density_per_km = query.density_per_km};
  const auto ask = [&](Intervals intervals) {
    order.intervals = intervals;
    return bsp::Run<JamsProgram>(context.runner, order);
  };
  JamTracker tracker;
  UpTo<JamRow> answer(query.limit, sink);
  const auto take = [&](const std::vector<JamReport>& reports) -> StatusOr<bool> {
    std::array<std::vector<const JamReport*>, kWindowIntervals> by_step;
    for (const JamReport& report : reports) {
      PAST_RETURN_IF_ERROR(report.step < by_step.size() ? context.CheckEnds(report.ends) : bsp::MalformedMessage());
      by_step[report.step].push_back(&report);
    }
    for (int64_t interval = order.intervals.first; const std::vector<const JamReport*>& some : by_step) {
      StatusOr<bool> more = some.empty() ? true : SendJams(context, interval, some, tracker, answer);
      if (!more.value_or(false)) return more;
      ++interval;
    }
    return true;
  };
  return context.ForEachStretch(context.series.IntervalsIn(range), ask, take);
}

}  // namespace past::traffic
