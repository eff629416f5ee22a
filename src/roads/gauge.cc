#include "roads/gauge.h"

#include "roads/estimates.h"

namespace past::roads {
namespace {

template <typename Cache, typename Compute>
Millimetres Cached(Cache& cache, const typename Cache::key_type& key, Compute compute) {
  constexpr size_t kMostKnown = 28'000;
  if (cache.size() >= kMostKnown) cache.clear();
  const auto [entry, is_new] = cache.try_emplace(key);
  if (is_new) entry->second = compute();
  return entry->second;
}

// Of the terminals at one node, only the nearest matters.
Terminals TerminalsOfAll(const Profile& profile, std::span<const Stretch> stretches, Direction direction) {
  Terminals terminals;
  for (const auto& [first, last] : stretches) {
    profile.AddTerminals(first, direction, terminals);
    if (last != first) profile.AddTerminals(last, direction, terminals);
  }
  std::ranges::sort(terminals, {}, [](const Reached& each) { return std::pair(each.vertex, each.distance); });
  terminals.erase(std::ranges::unique(terminals, {}, &Reached::vertex).begin(), terminals.end());
  return terminals;
}

Millimetres DirectBetween(const Profile& profile, const Stretch& from, const Stretch& to) {
  if (!from.first.SharesSegmentWith(to.first)) return kNoRoute;
  if (from.last.share < to.first.share) return profile.Direct(from.last, to.first);
  return to.last.share < from.first.share ? profile.Direct(from.first, to.last) : 0;
}

}  // namespace

Router& RoadGauge::router() {
  if (!router_) router_ = profile_.routers().Borrow();
  return *router_;
}

RoadDistance RoadGauge::Measure(const Anchor& from, const Anchor& to) {
  if (!from.on_road() || !to.on_road() || from == to) return DistanceOf(from, to, 0);
  return DistanceOf(from, to, Cached(known_, {from.a, from.b, from.share, to.a, to.b, to.share}, [&] {
                      return router().Distance(from, to);
                    }));
}

std::optional<double> RoadGauge::MostM(const Anchor& from, const Anchor& to) {
  const Roads& roads = view_.roads();
  if (from != to && roads.holds_oracle() && &profile_ == &roads.by_length()) {
    const std::optional<Millimetres> estimate = EstimateOne(roads, from, to);
    if (estimate == kNoRoute) return std::nullopt;
    if (estimate) return (1 + roads.summary().epsilon) * ToMetres(*estimate + 1);
  }
  const RoadDistance exact = Measure(from, to);
  return exact.route == Route::kRoad ? std::optional(exact.metres) : std::nullopt;
}

double RoadGauge::ErrorM(const Fix& fix) const {
  const Roads& roads = view_.roads();
  const bool is_exact = roads.has_exact_vertices() && fix.anchor.on_road() && fix.anchor.is_vertex() &&
                        roads.positions()[fix.anchor.a] == fix.position;
  return is_exact ? 0 : roads.summary().position_error_m;
}

std::vector<Stretch> RoadGauge::StretchesOf(const Fix& fix) const {
  const RoadGraph& graph = profile_.graph();
  std::vector<Stretch> stretches;
  if (const double error_m = ErrorM(fix); error_m > 0)
    stretches = graph.snapper().Around(fix.position, graph.PositionOf(fix.anchor), error_m);
  stretches.push_back({fix.anchor, fix.anchor});
  return stretches;
}

double RoadGauge::LeastM(const Fix& from, const Fix& to) {
  const auto least = [&] {
    const std::vector<Stretch> sources = StretchesOf(from);
    const std::vector<Stretch> targets = StretchesOf(to);
    Millimetres best = kNoRoute;
    for (const Stretch& source : sources) {
      for (const Stretch& target : targets) best = std::min(best, DirectBetween(profile_, source, target));
      if (best == 0) return best;
    }
    router().SetSources(TerminalsOfAll(profile_, sources, Direction::kForward));
    return std::min(best, router().DistanceTo(TerminalsOfAll(profile_, targets, Direction::kBackward)));
  };
  return ToMetres(
      Cached(known_least_, {std::bit_cast<uint64_t>(from.position), std::bit_cast<uint64_t>(to.position)}, least));
}

}  // namespace past::roads
