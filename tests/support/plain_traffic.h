// The plain twin of src/traffic: each query as its definition reads. Rows are compared as text, without positions.
#pragma once

#include <map>
#include <set>

#include "model/traffic.h"
#include "support/brute_force.h"

namespace past {

using Lines = std::vector<std::string>;

std::string Line(const LinkRow& row);
std::string Line(const Arrival& row);
std::string Line(const JamRow& row);
std::string Line(const Exposure& row);
std::string Line(const CountRow& row);

class PlainSeries {
 public:
  explicit PlainSeries(Micros interval) : interval_(interval) {}

  // The edges are in the order of answers.
  PlainSeries(std::span<const Edge> edges, const HopRule& rule, const BruteForce::Roads& roads = {});

  // Each row has a link and an interval of its own, and a length.
  void Add(const Measurements& measurements);

  Lines Links(const LinksQuery& query = {}) const;
  Lines Route(const RouteQuery& query) const;
  Lines Arrive(const ArriveQuery& query) const;
  Lines Jams(const JamsQuery& query = {}) const;

  std::vector<std::string> Sources() const;
  std::vector<std::string> Successors(const std::string& location) const;

 private:
  using Link = std::pair<std::string, std::string>;
  struct Value {
    LinkTraffic traffic;
    Micros travel = 0;
    std::vector<Micros> hops;  // Their travel times; of a measurement, its own.
  };
  using Estimate = std::pair<Micros, std::string>;  // With its basis.

  Micros StartOf(Micros time) const { return FloorDiv(time, interval_) * interval_; }
  TimeRange Extent() const;
  Estimate Travel(const Link& link, Micros time) const;
  Estimate EarliestAlong(const Link& link, Micros time) const;
  LinkRow Overall(const Link& link, TimeRange range) const;
  double Density(const Link& link, Micros time) const;

  // Nothing unless the link is congested. NaN if that is by its speed alone.
  std::optional<double> GreenChangeOf(const Link& link, Micros time, std::optional<double> threshold) const;

  // `row` has its time and number, and `congested` their green changes.
  Lines LinesOfJam(JamRow row, const std::set<std::string>& group, const std::map<Link, double>& congested) const;

  bool measured_ = true;
  Micros interval_;
  std::map<Link, std::map<Micros, Value>> links_;
};

Lines PlainSpread(std::span<const Edge> edges, const SpreadQuery& query);
Lines PlainCounts(std::span<const Edge> edges, Micros interval, const std::function<std::string(const Edge&)>& key_of);

}  // namespace past
