// The links' values, interval by interval or over all of them.
#include "base/radix_sort.h"
#include "query/validation.h"
#include "traffic/queries/queries.h"
#include "traffic/storage/link_values.h"
#include "traffic/up_to.h"

namespace past::traffic {
namespace {

constexpr double kHighQuantile = 0.85;

// A link over many intervals. Its means are over its vehicles, so that the density which follows is the mean density.
class Totals {
 public:
  // A reading without `has_speed` counts only for the flow.
  void Add(int64_t interval, const LinkTraffic& traffic, bool has_speed) {
    first_ = std::min(first_, interval);
    if (has_speed) by_interval_.Add(traffic, 1);
    if (std::isnan(traffic.flow_per_h)) return;
    if (has_speed) by_vehicle_.Add(traffic, traffic.flow_per_h);
    flow_per_h_ += traffic.flow_per_h;
    ++flows_;
  }

  bool empty() const { return first_ == kNone; }
  int64_t first() const { return first_; }
  double flows() const { return flows_; }

  // The flow is that of `intervals`, of which those that were not added had none.
  LinkTraffic Mean(double intervals) const {
    const Sums& sums = by_vehicle_.weight > 0 ? by_vehicle_ : by_interval_;
    const double weight = sums.weight > 0 ? sums.weight : 1;
    return {.flow_per_h = flows_ == 0 ? kNoAmount : flow_per_h_ / intervals,
            .travel_s = sums.travel_s / weight,
            .length_m = sums.length_m / weight};
  }

 private:
  static constexpr int64_t kNone = std::numeric_limits<int64_t>::max();

  struct Sums {
    void Add(const LinkTraffic& traffic, double times) {
      weight += times;
      travel_s += times * traffic.travel_s;
      length_m += times * traffic.length_m;
    }

    double weight = 0;
    double travel_s = 0;
    double length_m = 0;
  };

  int64_t first_ = kNone;
  Sums by_interval_;
  Sums by_vehicle_;
  double flow_per_h_ = 0;  // The sum over the intervals,
  double flows_ = 0;       // and how many have one.
};

class LinksProgram {
 public:
  static constexpr std::string_view kName = "links";

  struct Order {
    Intervals intervals;
    bool overall = false;
    std::optional<std::vector<uint32_t>> places;  // If given, only links with an end among these, which ascend.
  };

  struct Report {
    query::LinkEnds ends;
    int64_t interval = 0;
    double flow_per_h = 0;
    double travel_s = 0;
    double length_m = 0;
    double count = 0;
    double median_s = kNoAmount;
    double p85_s = kNoAmount;
  };

  explicit LinksProgram(const PartitionContext& context)
      : context_(context), links_(context.partition.links()), units_(context.series.index().units()) {}

  Status Begin(const Order& order, bsp::Superstep<LinksProgram>& step) {
    if (wanted_.empty()) {
      for (const query::LinkEnds ends : links_.ends) {
        wanted_.push_back(!order.places || std::ranges::binary_search(*order.places, ends.from) ||
                          std::ranges::binary_search(*order.places, ends.to));
      }
    }
    if (std::ranges::find(wanted_, true) == wanted_.end()) return OkStatus();
    return order.overall ? ReportOverall(order.intervals, step) : ReportEach(order.intervals, step);
  }

 private:
  Report ReportOf(uint32_t link, int64_t interval, const LinkTraffic& traffic, double intervals) const {
    const double count = traffic.flow_per_h * intervals * static_cast<double>(units_.interval) / kHour;
    return {links_.ends[link], interval, traffic.flow_per_h, traffic.travel_s, traffic.length_m, std::round(count)};
  }

  static void SetQuantiles(std::span<uint64_t> travels, Report& report) {
    report.median_s = Quantile(travels, 0.5) / kSecond;
    report.p85_s = Quantile(travels, kHighQuantile) / kSecond;
  }

  Status ReportEach(Intervals intervals, bsp::Superstep<LinksProgram>& step) const {
    size_t count = 0;
    Column<uint64_t> scratch;
    const auto report_one = [&](const Reading& reading, int64_t interval, std::span<const uint64_t> travels) {
      if (!wanted_[reading.link]) return;
      Report report = ReportOf(reading.link, interval, units_.TrafficOf(reading), 1);
      if (!units_.measured && reading.hops == 1) travels = {&reading.travel_us, 1};
      scratch.assign(travels.begin(), travels.end());
      if (!scratch.empty()) SetQuantiles(scratch, report);
      step.Report(report);
      ++count;
    };
    return context_.Scanner(step.context()).Scan(intervals, /*with_travels=*/true, report_one, [&] {
      return context_.AffordReports(count, step.context());
    });
  }

  Status ReportOverall(Intervals intervals, bsp::Superstep<LinksProgram>& step) const {
    const query::QueryContext& query = step.context();
    PAST_RETURN_IF_ERROR(context_.AffordReports(static_cast<size_t>(std::ranges::count(wanted_, true)), query));
    const WindowScanner scanner = context_.Scanner(query);
    std::vector<Totals> totals(links_.size());
    std::vector<std::array<double, 2>> quantiles(links_.size(), {kNoAmount, kNoAmount});
    bool is_first_pass = true;
    const auto scan = [&](LinkValues& values) {
      const bool adds = std::exchange(is_first_pass, false);
      return scanner.Scan(intervals, true, [&](const Reading& reading, int64_t interval, auto travels) {
        if (!wanted_[reading.link]) return;
        const bool is_sensor = links_.IsSensor(reading.link);
        if (adds) totals[reading.link].Add(interval, units_.TrafficOf(reading), !is_sensor || reading.length_mm > 0);
        if (!is_sensor && units_.SamplesIn(reading) == 1) values.Add(reading.link, reading.travel_us);
        for (const uint64_t travel : travels) values.Add(reading.link, travel);
      });
    };
    const auto take = [&](uint32_t link, std::span<uint64_t> travels) {
      Report report;
      SetQuantiles(travels, report);
      quantiles[link] = {report.median_s, report.p85_s};
    };
    PAST_RETURN_IF_ERROR(
        LinkValues::Gather(links_.size(), scanner.SamplesAround(intervals), query.share_bytes(), scan, take));
    const bool has_travels = units_.measured || !context_.series.index().IsFromFormat1();
    for (uint32_t link = 0; link < links_.size(); ++link) {
      if (totals[link].empty()) continue;
      // No hop is a flow of 0, but no measurement is no knowledge.
      const double count =
          units_.measured ? totals[link].flows() : static_cast<double>(intervals.end - intervals.first);
      Report report = ReportOf(link, totals[link].first(), totals[link].Mean(count), count);
      if (has_travels) std::tie(report.median_s, report.p85_s) = std::tie(quantiles[link][0], quantiles[link][1]);
      step.Report(report);
    }
    return OkStatus();
  }

  const PartitionContext context_;
  const LinkTable& links_;
  const Units units_;
  std::vector<bool> wanted_;  // By link. All orders of a job name the same places.
};

LinkRow LinkRowOf(const TrafficContext& context, const LinksProgram::Report& report) {
  LinkRow row{.from = context.PlaceAt(report.ends.from),
              .to = context.PlaceAt(report.ends.to),
              .time = context.series.StartOf(report.interval),
              .traffic = {report.flow_per_h, report.travel_s, report.length_m},
              .count = report.count,
              .median_s = report.median_s,
              .p85_s = report.p85_s};
  row.traffic.reported_kmh = row.traffic.speed_kmh();
  if (report.ends.from != report.ends.to) return row;
  if (report.length_m == 0) row.traffic.reported_kmh = kNoAmount;
  row.traffic.travel_s = row.traffic.length_m = kNoAmount;
  return row;
}

}  // namespace

std::unique_ptr<bsp::Task> NewLinksTask(const PartitionContext& context) {
  return std::make_unique<bsp::TypedTask<LinksProgram>>(context);
}

Status ListLinks(const TrafficContext& context, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(const query::KeySet keys, query::ValidKeys(query.locations, "location"));
  LinksProgram::Order order{.overall = query.overall};
  if (!keys.empty()) {
    std::vector<uint32_t>& places = order.places.emplace();
    for (const std::string& key : keys) {
      if (const std::optional<uint32_t> place = context.places.Find(key)) places.push_back(*place);
    }
    std::ranges::sort(places);
  }
  const auto ask = [&](Intervals intervals) {
    order.intervals = intervals;
    return bsp::Run<LinksProgram>(context.runner, order);
  };
  UpTo<LinkRow> answer(query.limit, sink);
  const auto take = [&](const std::vector<LinksProgram::Report>& reports) -> StatusOr<bool> {
    Column<uint64_t> ranks;
    for (const LinksProgram::Report& report : reports) {
      PAST_RETURN_IF_ERROR(context.CheckEnds(report.ends));
      const auto step = static_cast<uint64_t>(query.overall ? 0 : report.interval - order.intervals.first);
      ranks.push_back((step * context.places.size() * context.places.size()) + context.RankOf(report.ends));
    }
    const Column<uint32_t> sorted = SortedOrder(ranks);
    return answer.Send(sorted.size(), [&](size_t i) { return LinkRowOf(context, reports[sorted[i]]); });
  };
  if (!query.overall) return context.ForEachStretch(context.series.IntervalsIn(range), ask, take);
  PAST_ASSIGN_OR_RETURN(const auto reports, ask(context.series.IntervalsIn(range)));
  return take(reports).status();
}

}  // namespace past::traffic
