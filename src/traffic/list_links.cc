// The links' values, interval by interval or over all of them. The second is eventually dependent.
#include "query/validation.h"
#include "traffic/queries.h"
#include "traffic/up_to.h"

namespace past::traffic {
namespace {

constexpr size_t kRowsAtOnce = 4096;

// A link over many intervals. Its means are over its vehicles, so that the density which follows is the mean density.
class Totals {
 public:
  void Add(Micros time, const LinkTraffic& traffic) {
    first_ = std::min(first_, time);
    by_interval_.Add(traffic, 1);
    if (std::isnan(traffic.flow_per_h)) return;
    by_vehicle_.Add(traffic, traffic.flow_per_h);
    ++flows_;
  }

  bool empty() const { return by_interval_.weight == 0; }
  Micros first() const { return first_; }

  LinkTraffic Mean() const {
    const Sums& sums = by_vehicle_.weight > 0 ? by_vehicle_ : by_interval_;
    return {.flow_per_h = flows_ == 0 ? kNoAmount : by_vehicle_.weight / flows_,
            .travel_s = sums.travel_s / sums.weight,
            .length_m = sums.length_m / sums.weight};
  }

 private:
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

  Micros first_ = kEndOfTime;
  Sums by_interval_;
  Sums by_vehicle_;
  double flows_ = 0;  // How many intervals have a flow.
};

// Hands each wanted reading on to the merge.
struct Reporter {
  struct Message {
    uint32_t link = 0;
    Micros time = 0;
    LinkTraffic traffic;
  };

  void Begin(Outbox<Message>& outbox) const {
    for (const Reading& reading : instance.readings) {
      if (!wanted[reading.link]) continue;
      outbox.to_later.push_back({series.graph().links()[reading.link].ends.from,
                                 {reading.link, series.StartOf(instance.interval), series.index().TrafficOf(reading)}});
    }
  }
  void Compute(std::span<const Envelope<Message>> /*envelopes*/, Outbox<Message>& /*outbox*/) const {}

  const Series& series;
  const Instance& instance;
  const std::vector<bool>& wanted;
};

StatusOr<std::vector<bool>> WantedLinks(const LinkGraph& graph, std::span<const std::string> locations) {
  PAST_ASSIGN_OR_RETURN(const query::KeySet keys, query::ValidKeys(locations, "location"));
  std::vector<bool> wanted(graph.links().size(), keys.empty());
  for (const std::string& key : keys) {
    const std::optional<uint32_t> place = graph.FindPlace(key);
    if (!place) continue;
    for (size_t link = graph.LinksFrom(*place).begin; link < graph.LinksFrom(*place).end; ++link) wanted[link] = true;
    for (const uint32_t link : graph.LinksTo(*place)) wanted[link] = true;
  }
  return wanted;
}

}  // namespace

Status ListLinks(const TrafficContext& context, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink) {
  const LinkGraph& graph = context.series.graph();
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(const std::vector<bool> wanted, WantedLinks(graph, query.locations));
  PAST_ASSIGN_OR_RETURN(const Engine engine, context.EngineFor(query.overall ? 0 : 1));
  const int64_t first = context.IntervalFrom(range.begin);
  const int64_t end = context.IntervalFrom(range.end);
  const auto make = [&](const Instance& instance) { return Reporter{context.series, instance, wanted}; };

  const auto pass_on = UpTo(query.limit, sink);
  const auto send = [&](std::span<const Envelope<Reporter::Message>> envelopes) -> StatusOr<bool> {
    for (size_t begin = 0; begin < envelopes.size(); begin += kRowsAtOnce) {
      std::vector<LinkRow> rows;
      for (const auto& [from, message] : envelopes.subspan(begin, std::min(kRowsAtOnce, envelopes.size() - begin))) {
        rows.push_back({context.PlaceAt(from), context.PlaceAt(graph.links()[message.link].ends.to), message.time,
                        message.traffic});
      }
      if (StatusOr<bool> more = pass_on(std::move(rows)); !more.value_or(false)) return more;
    }
    return true;
  };
  const auto send_interval = [&](const Reporter& /*done*/, const auto& all) { return send(all); };
  if (!query.overall) return engine.RunIndependent(first, end, make, send_interval);

  std::vector<Totals> by_link(graph.links().size());
  PAST_RETURN_IF_ERROR(engine.RunEventuallyDependent(first, end, make, [&](auto envelopes) {
    for (const auto& [place, message] : envelopes) by_link[message.link].Add(message.time, message.traffic);
  }));
  Envelopes<Reporter::Message> means;
  for (uint32_t link = 0; link < by_link.size(); ++link) {
    const Totals& totals = by_link[link];
    if (!totals.empty()) means.push_back({graph.links()[link].ends.from, {link, totals.first(), totals.Mean()}});
  }
  return send(means).status();
}

}  // namespace past::traffic
