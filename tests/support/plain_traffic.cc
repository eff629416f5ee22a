#include "support/plain_traffic.h"

#include <ranges>
#include <set>

namespace past {
namespace {

Lines Cut(Lines lines, uint64_t limit) {
  if (limit > 0 && lines.size() > limit) lines.resize(limit);
  return lines;
}

// To seven digits, and with one spelling for what is not known.
std::string Number(double value) { return std::isnan(value) ? "-" : fmt::format("{:.7g}", value); }

// The two values between which a quantile lies, and how far it is from the first to the second.
std::tuple<Micros, Micros, double> Around(std::vector<Micros> values, double quantile) {
  std::ranges::sort(values);
  const double rank = quantile * static_cast<double>(values.size() - 1);
  return {values[static_cast<size_t>(rank)], values[static_cast<size_t>(std::ceil(rank))], rank - std::floor(rank)};
}

Micros Midpoint(const std::vector<Micros>& values, double quantile) {
  const auto [lower, upper, share] = Around(values, quantile);
  return (lower + upper) / 2;
}

void SetQuantiles(const std::vector<Micros>& travels, LinkRow& row) {
  for (const auto& [quantile, seconds] : {std::pair(0.5, &row.median_s), std::pair(0.85, &row.p85_s)}) {
    const auto [lower, upper, share] = Around(travels, quantile);
    *seconds = (static_cast<double>(lower) + (static_cast<double>(upper - lower) * share)) / kSecond;
  }
}

using Locations = std::set<std::string>;

bool Meet(const Locations& a, const Locations& b) {
  return std::ranges::any_of(a, [&](const std::string& location) { return b.contains(location); });
}

std::set<Locations> Components(const std::map<std::pair<std::string, std::string>, double>& links) {
  std::set<Locations> groups;
  for (const auto& [from, to] : std::views::keys(links)) {
    const Locations ends = {from, to};
    Locations group = ends;
    std::erase_if(groups, [&](Locations other) {
      const bool joins = Meet(other, ends);
      if (joins) group.merge(other);
      return joins;
    });
    groups.insert(group);
  }
  return groups;
}

// For each object that those who are reached can reach sooner: when, where, and from whose edge.
using Offers = std::map<std::string, std::tuple<Micros, std::string, Position, Micros, std::string>>;

Offers OffersOf(const std::map<std::string, Exposure>& reached, std::span<const Edge> edges, const SpreadQuery& query) {
  Offers offers;
  for (const Edge& from : edges) {
    if (!reached.contains(from.object) || from.time < reached.at(from.object).sighting.time) continue;
    for (auto to = std::ranges::lower_bound(edges, from.time, {}, &Edge::time);
         to != edges.end() && to->time - from.time <= query.within.time && to->time < query.range.end; ++to) {
      if (reached.contains(to->object) && reached.at(to->object).sighting.time <= to->time) continue;
      if (DistanceM(*from.position, *to->position) > query.within.distance_m) continue;
      const std::tuple offer(to->time, to->location, *to->position, -from.time, from.object);
      if (!offers.contains(to->object) || offer < offers[to->object]) offers[to->object] = offer;
    }
  }
  return offers;
}

}  // namespace

std::string Line(const LinkRow& row) {
  return fmt::format("{} {}>{} flow {} travel {} length {} count {} median {} p85 {}", FormatTime(row.time),
                     row.from.location, row.to.location, Number(row.traffic.flow_per_h), Number(row.traffic.travel_s),
                     Number(row.traffic.length_m), Number(row.count), Number(row.median_s), Number(row.p85_s));
}

std::string Line(const Arrival& row) {
  const bool is_estimate = !row.basis.empty() && row.basis != "observed";
  return fmt::format("{} {}{}{}{}", FormatTime(row.time), row.place.location, row.via.empty() ? "" : " via ", row.via,
                     is_estimate ? " by " + row.basis : "");
}

std::string Line(const JamRow& row) {
  return fmt::format("{} #{} {} {}>{} density {} green {}", FormatTime(row.time), row.jam,
                     row.feeder ? "feeder" : "congested", row.from.location, row.to.location,
                     Number(row.density_per_km), Number(row.green_change));
}

std::string Line(const Exposure& row) {
  return fmt::format("{} {} at {} via {} in {}", FormatTime(row.sighting.time), row.object, row.sighting.location,
                     row.via, row.hops);
}

std::string Line(const CountRow& row) {
  return fmt::format("{} '{}' {} {}", FormatTime(row.time), row.key, row.edges, row.objects);
}

PlainSeries::PlainSeries(std::span<const Edge> edges, const HopRule& rule, const BruteForce::Roads& roads)
    : measured_(false), interval_(rule.interval) {
  std::map<std::pair<Link, Micros>, std::array<int64_t, 3>> sums;
  std::map<std::pair<std::string, PropertyValue>, const Edge*> last;
  for (const Edge& to : edges) {
    if (!rule.trip_key.empty() && !to.properties.contains(rule.trip_key)) continue;
    const PropertyValue trip = rule.trip_key.empty() ? PropertyValue() : to.properties.at(rule.trip_key);
    const Edge* from = std::exchange(last[{to.object, trip}], &to);
    if (!from || from->location == to.location || to.time - from->time > rule.max_gap) continue;
    const auto road = roads ? std::optional(roads(*from->position, *to.position)) : std::nullopt;
    const int64_t length_mm = std::llround(DistanceM(*from->position, *to.position, road) * 1000);
    if (static_cast<double>(length_mm) / 1000 >
        rule.max_speed_mps * static_cast<double>(to.time - from->time) / kSecond)
      continue;
    auto& [hops, travel, length] = sums[{{from->location, to.location}, StartOf(from->time)}];
    links_[{from->location, to.location}][StartOf(from->time)].hops.push_back(to.time - from->time);
    ++hops;
    travel += to.time - from->time;
    length += length_mm;
  }
  for (const auto& [cell, sum] : sums) {
    const auto hops = static_cast<double>(sum[0]);
    const double travel = static_cast<double>(sum[1]) / hops;
    Value& value = links_[cell.first][cell.second];
    value = {{.flow_per_h = hops * kHour / static_cast<double>(interval_),
              .travel_s = travel / kSecond,
              .length_m = static_cast<double>(sum[2]) / hops / 1000},
             std::llround(travel),
             value.hops};
  }
}

void PlainSeries::Add(const Measurements& measurements) {
  for (const Measurements::Row& row : measurements.rows) {
    const Link link(measurements.locations[row.from], measurements.locations[row.to]);
    links_[link][StartOf(row.time)] = {{row.flow_per_h, row.travel_s, row.length_m},
                                       std::llround(row.travel_s * kSecond),
                                       {std::llround(row.travel_s * kSecond)}};
  }
}

std::vector<std::string> PlainSeries::Sources() const {
  std::vector<std::string> sources;
  sources.reserve(links_.size());
  for (const auto& [link, values] : links_) sources.push_back(link.first);
  return sources;
}

std::vector<std::string> PlainSeries::Successors(const std::string& location) const {
  std::vector<std::string> successors;
  for (const auto& [link, values] : links_) {
    if (link.first == location) successors.push_back(link.second);
  }
  return successors;
}

TimeRange PlainSeries::Extent() const {
  TimeRange extent{.begin = kEndOfTime, .end = kFirstTime};
  for (const auto& [link, values] : links_)
    extent = {std::min(extent.begin, values.begin()->first), std::max(extent.end, values.rbegin()->first + interval_)};
  return extent;
}

// It has no location if the link has no data in the range.
LinkRow PlainSeries::Overall(const Link& link, TimeRange range) const {
  std::vector<LinkTraffic> own;
  std::vector<Micros> travels;
  LinkRow row{{link.first}, {link.second}};
  for (const auto& [time, value] : links_.at(link)) {
    if (!range.Contains(time)) continue;
    if (own.empty()) row.time = time;
    own.push_back(value.traffic);
    travels.insert(travels.end(), value.hops.begin(), value.hops.end());
  }
  if (own.empty()) return {};
  const bool flows = std::ranges::any_of(own, [](const LinkTraffic& one) { return one.flow_per_h > 0; });
  const auto sum = [&](double LinkTraffic::* field, bool by_vehicle) {
    std::pair<double, double> total;
    for (const LinkTraffic& one : own) {
      const double weight = by_vehicle ? one.flow_per_h : 1;
      if (!std::isnan(weight * one.*field)) total = {total.first + (weight * one.*field), total.second + weight};
    }
    return total.second == 0 ? std::pair(kNoAmount, 1.0) : total;
  };
  auto [flow, intervals] = sum(&LinkTraffic::flow_per_h, false);
  const TimeRange covered = Extent().Intersect(range);
  if (!measured_)
    intervals = static_cast<double>(FloorDiv(covered.end - 1, interval_) - FloorDiv(covered.begin - 1, interval_));
  const auto mean = [&](double LinkTraffic::* field) { return sum(field, flows).first / sum(field, flows).second; };
  row.traffic = {flow / intervals, mean(&LinkTraffic::travel_s), mean(&LinkTraffic::length_m)};
  row.count = std::round(row.traffic.flow_per_h * intervals * static_cast<double>(interval_) / kHour);
  SetQuantiles(travels, row);
  return row;
}

Lines PlainSeries::Links(const LinksQuery& query) const {
  std::vector<LinkRow> rows;
  for (const auto& [link, values] : links_) {
    if (!query.locations.empty() && !Meet({query.locations.begin(), query.locations.end()}, {link.first, link.second}))
      continue;
    if (query.overall) rows.push_back(Overall(link, query.range));
    for (const auto& [time, value] : values) {
      if (query.overall || !query.range.Contains(time)) continue;
      const double count = std::round(value.traffic.flow_per_h * static_cast<double>(interval_) / kHour);
      rows.push_back({{link.first}, {link.second}, time, value.traffic, count});
      if (!measured_) SetQuantiles(value.hops, rows.back());
    }
  }
  std::erase_if(rows, [](const LinkRow& row) { return row.from.location.empty(); });
  if (!query.overall) std::ranges::stable_sort(rows, {}, &LinkRow::time);
  Lines lines;
  for (const LinkRow& row : rows) lines.push_back(Line(row));
  return Cut(lines, query.limit);
}

PlainSeries::Estimate PlainSeries::Travel(const Link& link, Micros time) const {
  const std::map<Micros, Value>& values = links_.at(link);
  if (values.contains(StartOf(time))) return {values.at(StartOf(time)).travel, "observed"};
  std::vector<Micros> travels;
  const Micros end = time > values.rbegin()->first ? Extent().end : kEndOfTime;
  for (const auto& [period, count, basis] : {std::tuple(7 * kDay, 8, "weekly"), std::tuple(kDay, 7, "daily")}) {
    if (time < end || interval_ >= period) continue;
    Micros before = StartOf(time);
    while (before >= end) before -= period;
    for (int i = 0; i < count; ++i, before -= period) {
      if (values.contains(StartOf(before))) travels.push_back(values.at(StartOf(before)).travel);
    }
    if (!travels.empty()) return {Midpoint(travels, 0.5), basis};
  }
  for (const auto& [start, value] : values) travels.push_back(value.travel);
  return {Midpoint(travels, 0.5), "median"};
}

Lines PlainSeries::Route(const RouteQuery& query) const {
  Lines lines;
  Arrival here{.time = query.depart};
  for (const std::string& location : query.locations) {
    if (!lines.empty()) {
      const auto [travel, basis] = Travel({here.place.location, location}, here.time);
      here.time += travel;
      here.basis = basis;
    }
    here.place.location = location;
    lines.push_back(Line(here));
  }
  return lines;
}

// It pays to wait only until an interval begins.
PlainSeries::Estimate PlainSeries::EarliestAlong(const Link& link, Micros time) const {
  Estimate best{std::numeric_limits<Micros>::max(), ""};
  for (; time < best.first; time = StartOf(time) + interval_) {
    const auto [travel, basis] = Travel(link, time);
    if (time + travel < best.first) best = {time + travel, basis};
  }
  return best;
}

Lines PlainSeries::Arrive(const ArriveQuery& query) const {
  // The time, how many links have just taken none, the location before, and the basis.
  std::map<std::string, std::tuple<Micros, int, std::string, std::string>> best = {
      {query.source, {query.depart, 0, "", ""}}};
  for (bool changed = true; std::exchange(changed, false);) {
    for (const auto& [link, values] : links_) {
      if (!best.contains(link.first)) continue;
      const auto [time, instants, via, last_basis] = best[link.first];
      const auto [arrival, basis] = EarliestAlong(link, time);
      const std::tuple offer(arrival, arrival == time ? instants + 1 : 0, link.first, basis);
      const auto way = [](const auto& one) { return std::tie(std::get<0>(one), std::get<1>(one), std::get<2>(one)); };
      if (best.contains(link.second) && (best[link.second] == offer || way(best[link.second]) < way(offer))) continue;
      best[link.second] = offer;
      changed = true;
    }
  }
  std::vector<Arrival> rows;
  rows.reserve(best.size());
  for (const auto& [location, offer] : best)
    rows.push_back({{location}, std::get<0>(offer), std::get<2>(offer), std::get<3>(offer)});
  std::ranges::stable_sort(rows, {}, &Arrival::time);
  Lines lines;
  for (const Arrival& row : rows) lines.push_back(Line(row));
  return lines;
}

double PlainSeries::Density(const Link& link, Micros time) const {
  const auto found = links_.at(link).find(time);
  return found == links_.at(link).end() ? kNoAmount : found->second.traffic.density_per_km();
}

std::optional<double> PlainSeries::GreenChangeOf(const Link& link, Micros time, std::optional<double> threshold) const {
  std::vector<Micros> tenths;
  for (const auto& [start, value] : links_.at(link)) {
    if (value.traffic.speed_kmh() > 0)
      tenths.push_back(std::max<Micros>(1, std::llround(value.traffic.speed_kmh() * 10)));
  }
  const double critical_kmh = tenths.empty() ? kNoAmount : static_cast<double>(Midpoint(tenths, 0.85)) / 10 / 2;
  const LinkTraffic& traffic = links_.at(link).at(time).traffic;
  if (std::isnan(traffic.flow_per_h))
    return traffic.speed_kmh() > 0 && traffic.speed_kmh() < critical_kmh - 1e-10 ? std::optional(kNoAmount)
                                                                                 : std::nullopt;
  if (!threshold) threshold = tenths.empty() ? 140 : std::clamp(traffic.flow_per_h / critical_kmh, 28.0, 140.0);
  const double excess = traffic.density_per_km() - *threshold;
  return excess > 1e-10 ? std::optional(0.3 * excess / 100) : std::nullopt;
}

Lines PlainSeries::LinesOfJam(JamRow row, const Locations& group, const std::map<Link, double>& congested) const {
  Lines lines;
  Lines feeders;
  std::set<Micros> intervals;
  for (const auto& [link, values] : links_) {
    for (const auto& [time, value] : values) intervals.insert(time);
  }
  for (const auto& [link, values] : links_) {
    std::optional<double> fed;
    for (const auto& [next, change] : congested) {
      if (next.first == link.second) fed = std::fmax(fed.value_or(change), change);
    }
    row.feeder = !congested.contains(link);
    if (!group.contains(link.second) || (row.feeder && !fed)) continue;
    if (!values.contains(row.time) && values.size() * 20 < intervals.size()) continue;
    row.from = {link.first};
    row.to = {link.second};
    row.density_per_km = Density(link, row.time);
    row.green_change = row.feeder ? -fed.value_or(0) : congested.at(link);
    (row.feeder ? feeders : lines).push_back(Line(row));
  }
  lines.insert(lines.end(), feeders.begin(), feeders.end());
  return lines;
}

Lines PlainSeries::Jams(const JamsQuery& query) const {
  std::map<Micros, std::map<Link, double>> congested;
  for (const auto& [link, values] : links_) {
    for (const auto& [time, value] : values) {
      const std::optional<double> change = GreenChangeOf(link, time, query.density_per_km);
      if (query.range.Contains(time) && change) congested[time][link] = *change;
    }
  }
  Lines lines;
  uint64_t last_number = 0;
  std::map<Micros, std::map<uint64_t, Locations>> jams;
  for (const auto& [time, links] : congested) {
    const auto& before = jams[time - interval_];
    auto& now = jams[time];
    for (const Locations& group : Components(links)) {
      const auto old = std::ranges::find_if(
          before, [&](const auto& jam) { return Meet(jam.second, group) && !now.contains(jam.first); });
      now[old == before.end() ? ++last_number : old->first] = group;
    }
    for (const auto& [number, group] : now)
      std::ranges::copy(LinesOfJam({time, number}, group, links), std::back_inserter(lines));
  }
  return Cut(lines, query.limit);
}

Lines PlainSpread(std::span<const Edge> edges, const SpreadQuery& query) {
  std::map<std::string, Exposure> reached;
  for (const std::string& object : query.objects) reached[object].sighting.time = query.range.begin;
  for (uint32_t hops = 1; query.hops == 0 || hops <= query.hops; ++hops) {
    const Offers offers = OffersOf(reached, edges, query);
    if (offers.empty()) break;
    for (const auto& [object, offer] : offers)
      reached[object] = {object, {std::get<0>(offer), std::get<1>(offer)}, std::get<4>(offer), hops};
  }
  std::vector<Exposure> rows;
  for (const auto& [object, row] : reached) {
    if (row.hops > 0) rows.push_back(row);
  }
  std::ranges::stable_sort(rows, {}, [](const Exposure& row) { return row.sighting.time; });
  Lines lines;
  for (const Exposure& row : rows) lines.push_back(Line(row));
  return Cut(lines, query.limit);
}

Lines PlainCounts(std::span<const Edge> edges, Micros interval, const std::function<std::string(const Edge&)>& key_of) {
  std::map<std::pair<Micros, std::string>, std::vector<std::string>> seen;
  for (const Edge& edge : edges) seen[{FloorDiv(edge.time, interval) * interval, key_of(edge)}].push_back(edge.object);
  Lines lines;
  for (const auto& [cell, objects] : seen)
    lines.push_back(
        Line(CountRow{cell.first, cell.second, objects.size(), std::set(objects.begin(), objects.end()).size()}));
  return lines;
}

}  // namespace past
