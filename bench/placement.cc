// Runs the coordinator's placement code for a cluster far larger than a test can start. See docs/guides/sizing.md.
//
//   build/bench/placement [WORKERS [LOCATIONS]]
#include "wire/placement.h"

#include <cmath>
#include <random>
#include <ranges>

#include "base/clock.h"
#include "base/radix_sort.h"
#include "codec/frame.h"
#include "partition/grid.h"

namespace past {
namespace {

constexpr size_t kCities = 20'000;
constexpr int kTraces = 2000;
constexpr int kEdgesPerTrace = 200;

// Cities whose sizes follow Zipf's law, in a country of 26 by 27 degrees, with locations that are unequally busy.
class Country {
 public:
  Country() : cities_(kCities) {
    std::vector<double> sizes;
    for (City& city : cities_) {
      sizes.push_back(1 / std::pow(static_cast<double>(sizes.size() + 1), 0.9));
      city = {.lat = std::uniform_real_distribution(21.0, 47.0)(random_),
              .lon = std::uniform_real_distribution(98.0, 125.0)(random_),
              .radius_m = 500 + (20'000 * std::sqrt(sizes.back()))};
    }
    some_city_ = {sizes.begin(), sizes.end()};
  }

  size_t SomeCity() { return some_city_(random_); }

  Position SomewhereIn(size_t city) {
    std::normal_distribution<double> offset(0, cities_[city].radius_m / kMetresPerUnit);
    return {.lat = static_cast<int32_t>((cities_[city].lat * kUnitsPerDegree) + offset(random_)),
            .lon = static_cast<int32_t>((cities_[city].lon * kUnitsPerDegree) + offset(random_))};
  }

  partition::Weights Weigh(size_t locations, const GraphSettings& settings) {
    const Grid grid(settings.region_width_m);
    Column<Address> regions(locations);
    for (Address& region : regions) region = grid.RegionOf(SomewhereIn(SomeCity()));
    partition::Weights weights;
    std::lognormal_distribution<double> busyness(std::log(1000), 1);
    uint64_t total = 0;
    for (const uint32_t location : SortedOrder(regions)) {
      if (weights.space.empty() || weights.space.back().address != regions[location])
        weights.space.push_back({.address = regions[location]});
      const auto edges = static_cast<uint64_t>(busyness(random_));
      weights.space.back().edges += edges;
      total += edges;
    }
    std::normal_distribution<double> slot_size(1, 0.01);
    for (uint32_t slot = 0; slot < settings.slots; ++slot) {
      weights.key.push_back(
          {.address = SlotRange(slot, settings.slots).first,
           .edges = static_cast<uint64_t>(static_cast<double>(total) / settings.slots * slot_size(random_))});
    }
    return weights;
  }

 private:
  struct City {
    double lat = 0;
    double lon = 0;
    double radius_m = 0;
  };

  std::mt19937_64 random_{1};  // NOLINT(bugprone-random-generator-seed): every run has the same map.
  std::vector<City> cities_;
  std::discrete_distribution<size_t> some_city_;
};

std::vector<partition::Candidate> Workers(uint32_t count) {
  std::vector<partition::Candidate> workers(count);
  for (uint32_t i = 0; i < count; ++i) workers[i].id = WorkerId{i + 1};
  return workers;
}

double MeanLoad(const std::map<WorkerId, double>& loads) {
  double total = 0;
  for (const auto& [worker, load] : loads) total += load;
  return total / static_cast<double>(loads.size());
}

double Skew(const std::map<WorkerId, double>& loads) {
  return std::ranges::max(std::views::values(loads)) / MeanLoad(loads);
}

// The mean number of workers that hold what lies near the trace of an object, which stays in one city.
double WorkersAsked(Country& country, const LayoutMap& map, const Grid& grid) {
  double asked = 0;
  for (int trace = 0; trace < kTraces; ++trace) {
    const size_t city = country.SomeCity();
    std::vector<AddressRange> squares;
    for (int edge = 0; edge < kEdgesPerTrace; ++edge) grid.Cover(Circle(country.SomewhereIn(city), 100), squares);
    std::set<WorkerId> readers;
    map.ForEachReplicaSet(AddressSet(std::move(squares)),
                          [&](const ReplicaSet& replicas) { readers.insert(replicas[0]); });
    asked += static_cast<double>(readers.size());
  }
  return asked / kTraces;
}

// In shares of one worker.
double Moved(const partition::Proposal& from, const partition::Proposal& to, const partition::Weights& weights,
             Layout layout) {
  double moved = 0;
  for (const auto [address, edges] : weights[layout]) {
    for (const WorkerId owner : to.placement.maps[layout].ReplicasOf(address))
      moved += Has(from.placement.maps[layout].ReplicasOf(address), owner) ? 0 : static_cast<double>(edges);
  }
  return moved / MeanLoad(to.loads[layout]);
}

void Simulate(uint32_t workers, size_t locations) {
  Country country;
  const partition::Weights weights = country.Weigh(locations, {});
  fmt::print("{} workers, {} locations in {} regions, 2 copies\n", workers, locations, weights.space.size());
  for (const Mapping mapping : {Mapping::kBounded, Mapping::kUnbounded}) {
    const GraphSettings settings{.mapping = mapping};
    // As in a real cluster: a graph is created empty, and is rebalanced once it has edges.
    const Placement blank = partition::Propose(nullptr, settings, Workers(workers), {}).placement;
    const Instant start = SystemClock().Now();
    const partition::Proposal first = partition::Propose(&blank, settings, Workers(workers), weights);
    const std::chrono::duration<double> took = SystemClock().Now() - start;
    const partition::Proposal joined = partition::Propose(&first.placement, settings, Workers(workers + 1), weights);
    peer::Placement stored;
    wire::ToWire(first.placement, nullptr, stored);
    fmt::print("{}:\n  fullest over mean: key {:.3f}, space {:.3f}\n", NameOf(mapping), Skew(first.loads.key),
               Skew(first.loads.space));
    fmt::print("  map: {} spans and {} buckets; {} KiB as sent, {} KiB in etcd; computed in {:.2f} s\n",
               first.placement.maps.key.spans.size() + first.placement.maps.space.spans.size(),
               first.placement.maps.space.buckets.size(), stored.ByteSizeLong() >> 10,
               codec::SealFrame(stored.SerializeAsString(), Codec::kLz4).size() >> 10, took.count());
    fmt::print("  workers that one similar asks: {:.1f}\n",
               WorkersAsked(country, first.placement.maps.space, Grid(settings.region_width_m)));
    const WorkerId newcomer{workers + 1};
    for (const Layout layout : kLayouts) {
      const double got = joined.loads[layout].contains(newcomer) ? joined.loads[layout].at(newcomer) : 0;
      fmt::print("  one joins, {} layout: it gets {:.2f} shares, and {:.2f} move\n", NameOf(layout),
                 got / MeanLoad(joined.loads[layout]), Moved(first, joined, weights, layout));
    }
  }
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) {
  const auto number = [&](int index, size_t otherwise) {
    return argc > index ? std::max<size_t>(1, std::strtoull(argv[index], nullptr, 10)) : otherwise;
  };
  past::Simulate(static_cast<uint32_t>(number(1, 1000)), number(2, 10'000'000));
}
