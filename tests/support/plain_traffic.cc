#include "support/plain_traffic.h"

#include <set>

namespace past {
namespace {

Lines Cut(Lines lines, uint64_t limit) {
  if (limit > 0 && lines.size() > limit) lines.resize(limit);
  return lines;
}

// To seven digits, and with one spelling for what is not known.
std::string Number(double value) { return std::isnan(value) ? "-" : fmt::format("{:.7g}", value); }

using Locations = std::set<std::string>;

bool Meet(const Locations& a, const Locations& b) {
  return std::ranges::any_of(a, [&](const std::string& location) { return b.contains(location); });
}

std::set<Locations> Components(const std::set<std::pair<std::string, std::string>>& links) {
  std::set<Locations> groups;
  for (const auto& [from, to] : links) {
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
  return fmt::format("{} {}>{} flow {} travel {} length {}", FormatTime(row.time), row.from.location, row.to.location,
                     Number(row.traffic.flow_per_h), Number(row.traffic.travel_s), Number(row.traffic.length_m));
}

std::string Line(const Arrival& row) {
  return fmt::format("{} {}{}{}", FormatTime(row.time), row.place.location, row.via.empty() ? "" : " via ", row.via);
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
    : interval_(rule.interval) {
  std::map<std::pair<Link, Micros>, std::array<int64_t, 3>> sums;
  std::map<std::string, const Edge*> last;
  for (const Edge& to : edges) {
    const Edge* from = std::exchange(last[to.object], &to);
    if (!from || from->location == to.location || to.time - from->time > rule.max_gap) continue;
    const auto road = roads ? std::optional(roads(*from->position, *to.position)) : std::nullopt;
    const int64_t length_mm = std::llround(DistanceM(*from->position, *to.position, road) * 1000);
    if (static_cast<double>(length_mm) / 1000 >
        rule.max_speed_mps * static_cast<double>(to.time - from->time) / kSecond)
      continue;
    auto& [hops, travel, length] = sums[{{from->location, to.location}, StartOf(from->time)}];
    ++hops;
    travel += to.time - from->time;
    length += length_mm;
  }
  for (const auto& [cell, sum] : sums) {
    const auto hops = static_cast<double>(sum[0]);
    const double travel = static_cast<double>(sum[1]) / hops;
    links_[cell.first][cell.second] = {{.flow_per_h = hops * kHour / static_cast<double>(interval_),
                                        .travel_s = travel / kSecond,
                                        .length_m = static_cast<double>(sum[2]) / hops / 1000},
                                       std::llround(travel)};
  }
}

void PlainSeries::Add(const Measurements& measurements) {
  for (const Measurements::Row& row : measurements.rows) {
    const Link link(measurements.locations[row.from], measurements.locations[row.to]);
    links_[link][StartOf(row.time)] = {{row.flow_per_h, row.travel_s, row.length_m},
                                       std::llround(row.travel_s * kSecond)};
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

Lines PlainSeries::Links(const LinksQuery& query) const {
  std::vector<LinkRow> rows;
  for (const auto& [link, values] : links_) {
    if (!query.locations.empty() && !Meet({query.locations.begin(), query.locations.end()}, {link.first, link.second}))
      continue;
    std::vector<LinkRow> own;
    for (const auto& [time, value] : values) {
      if (query.range.Contains(time)) own.push_back({{link.first}, {link.second}, time, value.traffic});
    }
    const bool flows = std::ranges::any_of(own, [](const LinkRow& row) { return row.traffic.flow_per_h > 0; });
    const auto mean = [&](double LinkTraffic::* field) {
      double sum = 0;
      double known = 0;
      for (const LinkRow& row : own) {
        const double weight = flows && field != &LinkTraffic::flow_per_h ? row.traffic.flow_per_h : 1;
        if (std::isnan(weight * row.traffic.*field)) continue;
        sum += weight * row.traffic.*field;
        known += weight;
      }
      return known == 0 ? kNoAmount : sum / known;
    };
    if (query.overall && !own.empty()) {
      own[0].traffic = {mean(&LinkTraffic::flow_per_h), mean(&LinkTraffic::travel_s), mean(&LinkTraffic::length_m)};
      own.resize(1);
    }
    rows.insert(rows.end(), own.begin(), own.end());
  }
  if (!query.overall) std::ranges::stable_sort(rows, {}, &LinkRow::time);
  Lines lines;
  for (const LinkRow& row : rows) lines.push_back(Line(row));
  return Cut(lines, query.limit);
}

Micros PlainSeries::Travel(const Link& link, Micros time) const {
  const std::map<Micros, Value>& values = links_.at(link);
  if (values.contains(StartOf(time))) return values.at(StartOf(time)).travel;
  std::vector<Micros> all;
  all.reserve(values.size());
  for (const auto& [start, value] : values) all.push_back(value.travel);
  std::ranges::sort(all);
  return (all[(all.size() - 1) / 2] + all[all.size() / 2]) / 2;
}

Lines PlainSeries::Route(const RouteQuery& query) const {
  Lines lines;
  Micros time = query.depart;
  for (size_t i = 0; i < query.locations.size(); ++i) {
    if (i > 0) time += Travel({query.locations[i - 1], query.locations[i]}, time);
    lines.push_back(Line(Arrival{{query.locations[i]}, time}));
  }
  return lines;
}

// It pays to wait only until an interval with data begins or ends.
Micros PlainSeries::EarliestAlong(const Link& link, Micros time) const {
  Micros best = time + Travel(link, time);
  for (const auto& [start, value] : links_.at(link)) {
    for (const Micros later : {start, start + interval_}) {
      if (later > time && later < best) best = std::min(best, later + Travel(link, later));
    }
  }
  return best;
}

Lines PlainSeries::Arrive(const ArriveQuery& query) const {
  // The time, how many links have just taken none, and the location before.
  std::map<std::string, std::tuple<Micros, int, std::string>> best = {{query.source, {query.depart, 0, ""}}};
  for (bool changed = true; std::exchange(changed, false);) {
    for (const auto& [link, values] : links_) {
      if (!best.contains(link.first)) continue;
      const auto [time, instants, via] = best[link.first];
      const Micros arrival = EarliestAlong(link, time);
      const std::tuple offer(arrival, arrival == time ? instants + 1 : 0, link.first);
      if (best.contains(link.second) && best[link.second] <= offer) continue;
      best[link.second] = offer;
      changed = true;
    }
  }
  std::vector<Arrival> rows;
  rows.reserve(best.size());
  for (const auto& [location, offer] : best) rows.push_back({{location}, std::get<0>(offer), std::get<2>(offer)});
  std::ranges::stable_sort(rows, {}, &Arrival::time);
  Lines lines;
  for (const Arrival& row : rows) lines.push_back(Line(row));
  return lines;
}

double PlainSeries::Density(const Link& link, Micros time) const {
  const auto found = links_.at(link).find(time);
  return found == links_.at(link).end() ? kNoAmount : found->second.traffic.density_per_km();
}

Lines PlainSeries::LinesOfJam(JamRow row, const Locations& group, const std::set<Link>& congested,
                              double threshold) const {
  Lines lines;
  Lines feeders;
  for (const auto& [link, values] : links_) {
    double fed = 0;
    for (const auto& next : congested) fed = next.first == link.second ? std::max(fed, Density(next, row.time)) : fed;
    row.feeder = !congested.contains(link);
    if (!group.contains(link.second) || (row.feeder && fed == 0)) continue;
    row.from = {link.first};
    row.to = {link.second};
    row.density_per_km = Density(link, row.time);
    row.green_change = (row.feeder ? -0.3 * (fed - threshold) : 0.3 * (row.density_per_km - threshold)) / 100;
    (row.feeder ? feeders : lines).push_back(Line(row));
  }
  lines.insert(lines.end(), feeders.begin(), feeders.end());
  return lines;
}

Lines PlainSeries::Jams(const JamsQuery& query) const {
  std::map<Micros, std::set<Link>> congested;
  for (const auto& [link, values] : links_) {
    for (const auto& [time, value] : values) {
      if (query.range.Contains(time) && Density(link, time) > query.density_per_km + 1e-10)
        congested[time].insert(link);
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
      std::ranges::copy(LinesOfJam({time, number}, group, links, query.density_per_km), std::back_inserter(lines));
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
