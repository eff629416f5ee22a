#include "traffic/editing/bisection.h"

#include <numeric>

#include <metis.h>

#include "base/mutex.h"
#include "base/radix_sort.h"

namespace past::traffic {
namespace {

// Undirected, as METIS wants it.
struct Adjacency {
  std::vector<idx_t> firsts{0};
  std::vector<idx_t> neighbours;
};

Adjacency AdjacencyOf(size_t places, std::span<const query::LinkEnds> links) {
  Column<uint64_t> both;
  for (const auto [from, to] : links) {
    if (from != to) both.insert(both.end(), {(from * places) + to, (to * places) + from});
  }
  both = GatherColumn(both, SortedOrder(both));
  both.erase(std::ranges::unique(both).begin(), both.end());
  Adjacency all{.firsts = std::vector<idx_t>(places + 1)};
  for (const uint64_t link : both) {
    ++all.firsts[(link / places) + 1];
    all.neighbours.push_back(static_cast<idx_t>(link % places));
  }
  std::partial_sum(all.firsts.begin(), all.firsts.end(), all.firsts.begin());
  return all;
}

// For each vertex 0 or 1, with about `share` of them on side 0.
StatusOr<std::vector<idx_t>> Bisect(Adjacency& graph, double share) {
  auto vertices = static_cast<idx_t>(graph.firsts.size() - 1);
  std::vector<idx_t> sides(graph.firsts.size() - 1);
  if (!graph.neighbours.empty()) {
    static Mutex one_at_a_time;  // Its random numbers and its signal handlers belong to the process.
    const MutexLock lock(one_at_a_time);
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_UFACTOR] = 50;  // A side may be 5% too large, to keep a neighbourhood whole.
    std::array shares = {static_cast<real_t>(share), static_cast<real_t>(1 - share)};
    idx_t constraints = 1;
    idx_t parts = 2;
    idx_t cut = 0;
    if (METIS_PartGraphRecursive(&vertices, &constraints, graph.firsts.data(), graph.neighbours.data(), nullptr,
                                 nullptr, nullptr, &parts, shares.data(), nullptr, options.data(), &cut,
                                 sides.data()) != METIS_OK)
      return Error(StatusCode::kInternal, "METIS could not partition {} locations", vertices);
  }
  if (std::ranges::count(sides, 0) % vertices == 0) {
    const auto first = std::clamp<idx_t>(static_cast<idx_t>(share * vertices), 1, vertices - 1);
    for (idx_t i = 0; i < vertices; ++i) sides[static_cast<size_t>(i)] = i < first ? 0 : 1;
  }
  return sides;
}

}  // namespace

StatusOr<std::vector<uint32_t>> PartitionPlaces(size_t places, std::span<const query::LinkEnds> links, size_t parts,
                                                const StopSignal& stop) {
  struct Task {
    std::vector<uint32_t> places;
    uint32_t parts = 0;
  };
  const Adjacency all = AdjacencyOf(places, links);
  std::vector<uint32_t> part_of(places);  // The first of its task's parts, which tells the tasks apart.
  std::vector<idx_t> local(places);
  std::vector<Task> tasks = {{std::vector<uint32_t>(places), static_cast<uint32_t>(std::min(parts, places))}};
  std::iota(tasks[0].places.begin(), tasks[0].places.end(), 0U);
  while (!tasks.empty()) {
    const Task task = std::move(tasks.back());
    tasks.pop_back();
    if (task.parts < 2 || task.places.size() < 2) continue;
    PAST_RETURN_IF_ERROR(stop.Check());
    for (size_t i = 0; i < task.places.size(); ++i) local[task.places[i]] = static_cast<idx_t>(i);
    Adjacency graph;
    for (const uint32_t place : task.places) {
      for (idx_t at = all.firsts[place]; at < all.firsts[place + 1]; ++at) {
        const auto neighbour = static_cast<size_t>(all.neighbours[static_cast<size_t>(at)]);
        if (part_of[neighbour] == part_of[place]) graph.neighbours.push_back(local[neighbour]);
      }
      graph.firsts.push_back(static_cast<idx_t>(graph.neighbours.size()));
    }
    std::array<Task, 2> halves = {{{.parts = task.parts / 2}, {.parts = task.parts - (task.parts / 2)}}};
    PAST_ASSIGN_OR_RETURN(const std::vector<idx_t> sides,
                          Bisect(graph, static_cast<double>(halves[0].parts) / task.parts));
    for (size_t i = 0; i < sides.size(); ++i) halves[static_cast<size_t>(sides[i])].places.push_back(task.places[i]);
    for (const uint32_t place : halves[1].places) part_of[place] += halves[0].parts;
    std::ranges::move(halves, std::back_inserter(tasks));
  }
  return part_of;
}

StatusOr<std::vector<uint32_t>> RankPlaces(size_t places, std::span<const query::LinkEnds> links,
                                           const StopSignal& stop) {
  constexpr size_t kPlacesInAPart = 4;
  PAST_ASSIGN_OR_RETURN(std::vector<uint32_t> ranks, PartitionPlaces(places, links, places / kPlacesInAPart, stop));
  for (uint32_t rank = 0; const uint32_t place : SortedOrder(std::vector<uint64_t>(ranks.begin(), ranks.end())))
    ranks[place] = rank++;
  return ranks;
}

}  // namespace past::traffic
