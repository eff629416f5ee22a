// Counts the pages that routes read, beside what snapshot and longitudinal pages would cost, and beside the cost model.
// See docs/reference/performance.md.
//
//   build/bench/pages [STORE]
//
// Without a store that has a series, it makes one like that of the Lagrangian paper, and then fails unless Lagrangian
// pages need at most half the reads, and the model is within a tenth.
#include <filesystem>
#include <random>

#include "base/runtime.h"
#include "bench_main.h"
#include "client/client.h"
#include "traffic/editing/bisection.h"
#include "traffic/storage/page_cut.h"
#include "worker/node.h"

namespace past {
namespace {

constexpr size_t kRoutes = 1500;
using Random = std::mt19937_64;

// 1,140 crossings and 3,764 links over the 288 intervals of a day. A link takes one to two intervals by its class, up
// to half as much again in the rush hours, and varies by a fifth.
Status LoadCity(Client& client, Random& random) {
  constexpr uint32_t kColumns = 38;
  constexpr uint32_t kCrossings = 30 * kColumns;
  constexpr size_t kStreets = 1882;
  Measurements city;
  std::vector<LocationRow> crossings;
  std::vector<query::LinkEnds> streets;
  for (uint32_t at = 0; at < kCrossings; ++at) {
    crossings.push_back({.key = std::to_string(at), .position = {.lat = 0, .lon = 0}});
    city.locations.Intern(crossings.back().key);
    if ((at + 1) % kColumns != 0) streets.push_back({at, at + 1});
    if (at + kColumns < kCrossings) streets.push_back({at, at + kColumns});
  }
  std::ranges::shuffle(streets, random);
  for (const auto [a, b] : std::span(streets).first(kStreets)) {
    const double usual_s = 300 + (150 * static_cast<double>(random() % 3));
    for (Micros time = 0; time < kDay; time += 5 * kMinute) {
      const double hour = static_cast<double>(time) / kHour;
      const double mean_s =
          usual_s * (1 + (0.5 * std::exp(-std::pow(std::min(std::abs(hour - 8), std::abs(hour - 17)), 2))));
      for (const auto [from, to] : {query::LinkEnds{a, b}, query::LinkEnds{b, a}})
        city.rows.push_back({from, to, time, std::abs(std::normal_distribution(mean_s, mean_s / 5)(random))});
    }
  }
  PAST_RETURN_IF_ERROR(client.PutLocations(std::string(kDefaultGraph), crossings).status());
  return client.LoadTraffic({}, city).status();
}

// The other two layouts, at their best: their pages are full, and have their places in the same order as ours.
class Rivals {
 public:
  Status Read(Client& client) {
    std::set<query::LinkEnds> links;
    PAST_RETURN_IF_ERROR(client.TrafficLinks({}, {}, [&](const std::vector<LinkRow>& rows) {
      for (const LinkRow& row : rows) {
        const query::LinkEnds ends{.from = places_.Intern(row.from.location), .to = places_.Intern(row.to.location)};
        links.insert(ends);
        by_time_.emplace_back(row.time, ends.from);
      }
      return OkStatus();
    }));
    successors_.resize(places_.size());
    for (const query::LinkEnds link : links) successors_[link.from].push_back(link.to);
    PAST_ASSIGN_OR_RETURN(ranks_,
                          traffic::RankPlaces(places_.size(), std::vector(links.begin(), links.end()), StopSignal()));
    for (auto& [time, place] : by_time_) by_place_.emplace_back(place = RankOf(static_cast<uint32_t>(place)), time);
    std::ranges::sort(by_time_);
    std::ranges::sort(by_place_);
    return OkStatus();
  }

  // From a random reading on, never coming back to a place. It may get stuck, and be shorter.
  RouteQuery Walk(size_t links, Micros interval, Random& random) const {
    const auto [time, rank] = by_time_[random() % by_time_.size()];
    std::vector path = {static_cast<uint32_t>(rank)};
    while (path.size() <= links) {
      std::vector<uint32_t> ways = successors_[path.back()];
      std::erase_if(ways, [&](uint32_t place) { return std::ranges::count(path, place) > 0; });
      if (ways.empty()) break;
      path.push_back(ways[random() % ways.size()]);
    }
    RouteQuery route{.depart = time + static_cast<Micros>(random() % static_cast<uint64_t>(interval))};
    for (const uint32_t place : path) route.locations.emplace_back(places_[place]);
    return route;
  }

  // Snapshot and longitudinal, each holding one page at a time.
  std::array<double, 2> PagesFor(const Journey& journey, Micros interval) const {
    std::array<double, 2> reads{};
    std::array<ptrdiff_t, 2> at_hand = {-1, -1};
    for (const Arrival& stop : std::span(journey.arrivals).first(journey.arrivals.size() - 1)) {
      const Micros time = FloorDiv(stop.time, interval) * interval;
      const int64_t rank = RankOf(places_.Find(stop.place.location).value_or(0));
      const std::array rows = {std::ranges::lower_bound(by_time_, Cell(time, rank)) - by_time_.begin(),
                               std::ranges::lower_bound(by_place_, Cell(rank, time)) - by_place_.begin()};
      for (size_t i = 0; i < 2; ++i) {
        const ptrdiff_t page = rows[i] / static_cast<ptrdiff_t>(traffic::kPageRows);
        reads[i] += std::exchange(at_hand[i], page) == page ? 0 : 1;
      }
    }
    return reads;
  }

 private:
  using Cell = std::pair<int64_t, int64_t>;

  // The place itself is the low half.
  int64_t RankOf(uint32_t place) const { return (int64_t{ranks_[place]} << 32) | place; }

  StringTable places_;
  std::vector<std::vector<uint32_t>> successors_;
  std::vector<uint32_t> ranks_;
  std::vector<Cell> by_time_;
  std::vector<Cell> by_place_;
};

// Says whether the two targets are met.
StatusOr<bool> Compare(Client& client, Random& random) {
  PAST_ASSIGN_OR_RETURN(const TrafficSummary series, client.GetTraffic(std::string(kDefaultGraph)));
  if (series.rows == 0) return Invalid("the series is empty");
  Rivals rivals;
  PAST_RETURN_IF_ERROR(rivals.Read(client));
  fmt::print("{} locations, {} links, {} rows on {} pages; LRatio {:.3f}\n\n", series.locations, series.links,
             series.rows, series.pages, series.lagrangian_ratio);
  fmt::print("| Links | Lagrangian | Cost model | Snapshot | Longitudinal |\n|---|---|---|---|---|\n");
  bool met = true;
  for (const size_t links : {10U, 20U, 30U, 40U}) {
    std::array<double, 3> reads{};
    for (size_t routes = 0, tries = 0; routes < kRoutes; ++tries) {
      if (tries == 1000 * kRoutes) return Invalid("the series has too few routes of {} links", links);
      const RouteQuery route = rivals.Walk(links, series.rule.interval, random);
      if (route.locations.size() <= links) continue;
      PAST_ASSIGN_OR_RETURN(const Journey journey, client.TrafficRoute({}, route));
      if (journey.arrivals.back().time > series.last) continue;
      const auto [snapshot, longitudinal] = rivals.PagesFor(journey, series.rule.interval);
      reads = {reads[0] + static_cast<double>(journey.pages_read), reads[1] + snapshot, reads[2] + longitudinal};
      ++routes;
    }
    for (double& sum : reads) sum /= kRoutes;
    const double expected = series.ExpectedPages(links);
    fmt::print("| {} | {:.1f} | {:.1f} | {:.1f} | {:.1f} |\n", links, reads[0], expected, reads[1], reads[2]);
    met = met && reads[0] <= std::min(reads[1], reads[2]) / 2 && std::abs(expected - reads[0]) <= reads[0] / 10;
  }
  return met;
}

Status Run(std::span<char*> arguments) {
  namespace fs = std::filesystem;
  const bool made = arguments.size() < 2;
  const fs::path scratch = fs::temp_directory_path() / fmt::format("past-pages-{:x}", RandomId());
  const std::shared_ptr<void> remover(nullptr, [&](void*) { fs::remove_all(scratch); });
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<worker::Node> node,
                        worker::Node::Start({.store = {.directory = made ? scratch : arguments[1]}}));
  Client client(node->InProcessChannel());
  Random random(1);  // NOLINT(bugprone-random-generator-seed): the same routes each time.
  if (made) PAST_RETURN_IF_ERROR(LoadCity(client, random));
  PAST_ASSIGN_OR_RETURN(const bool met, Compare(client, random));
  return met || !made ? OkStatus() : Error(StatusCode::kInternal, "the pages fall short of the paper's");
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
