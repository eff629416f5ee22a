#include "traffic/editing/layout.h"

#include <numeric>

#include "traffic/editing/bisection.h"

namespace past::traffic {
namespace {

constexpr size_t kPartitionsPerWorker = 2;

// The busiest few links that leave each place. They show where it belongs, and the rest would only slow METIS down.
std::vector<query::LinkEnds> BusiestLinks(size_t places, std::span<const query::LinkEnds> links,
                                          std::span<const uint64_t> rows) {
  struct Way {
    uint32_t rows = 0;
    uint32_t to = 0;
  };
  constexpr size_t kWays = 6;
  std::vector<std::array<Way, kWays>> busiest(places);  // The quietest is first.
  for (size_t link = 0; link < links.size(); ++link) {
    std::array<Way, kWays>& ways = busiest[links[link].from];
    const auto count = static_cast<uint32_t>(std::min<uint64_t>(rows[link], UINT32_MAX));
    if (count <= ways[0].rows) continue;
    ways[0] = {.rows = count, .to = links[link].to};
    std::iter_swap(ways.begin(), std::ranges::min_element(ways, {}, &Way::rows));
  }
  std::vector<query::LinkEnds> kept;
  for (uint32_t place = 0; place < places; ++place) {
    for (const Way way : busiest[place]) {
      if (way.rows > 0) kept.push_back({.from = place, .to = way.to});
    }
  }
  return kept;
}

}  // namespace

size_t LayoutGoal::PartitionsFor(uint64_t links) const {
  const size_t most = std::clamp<uint64_t>(links / least_links, 1, kMaxPartitions);
  const size_t usual = most < workers ? most : workers * std::min(kPartitionsPerWorker, most / workers);
  if (usual >= least_partitions) return usual;
  return std::min<size_t>(kMaxPartitions, (least_partitions + workers - 1) / workers * workers);
}

bool LayoutGoal::Outgrows(const SeriesIndex& index) const {
  if (index.partitions.empty()) return false;
  constexpr uint64_t kFewPlaces = 64;
  if (index.IsFromFormat1() || index.locations > index.laid_out + (index.laid_out / 4) + kFewPlaces) return true;
  const size_t has = index.partitions.size();
  const size_t wanted = PartitionsFor(index.Summary().links);
  const size_t on_fullest = (has + workers - 1) / workers;
  const bool is_uneven = 5 * on_fullest * workers > 6 * has;
  return has < std::min<size_t>(least_partitions, kMaxPartitions) || wanted >= 2 * has ||
         (wanted >= workers && is_uneven);
}

StatusOr<SeriesLayout> LayOut(size_t places, std::span<const query::LinkEnds> links, std::span<const uint64_t> rows,
                              size_t partitions, const StopSignal& stop) {
  SeriesLayout layout{.partitions = std::vector<uint32_t>(places)};
  PAST_ASSIGN_OR_RETURN(layout.ranks, RankPlaces(places, BusiestLinks(places, links, rows), stop));
  std::vector<uint64_t> before(places + 1);  // By rank, the rows of the places before it.
  for (size_t link = 0; link < links.size(); ++link) before[layout.ranks[links[link].from] + 1] += rows[link];
  std::partial_sum(before.begin(), before.end(), before.begin());
  for (size_t place = 0; place < places; ++place)
    layout.partitions[place] = static_cast<uint32_t>(before[layout.ranks[place]] * partitions / (before.back() + 1));
  return layout;
}

}  // namespace past::traffic
