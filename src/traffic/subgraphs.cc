#include "traffic/subgraphs.h"

#include <numeric>

#include "traffic/bisection.h"

namespace past::traffic {

StatusOr<Subgraphs> FindSubgraphs(const LinkGraph& graph, size_t partitions, const StopSignal& stop) {
  if (partitions > kMaxPartitions) return Invalid("the limit is {} partitions", kMaxPartitions);
  std::vector<query::LinkEnds> links;
  for (const LinkGraph::Link& link : graph.links()) links.push_back(link.ends);
  PAST_ASSIGN_OR_RETURN(const std::vector<uint32_t> parts,
                        PartitionPlaces(graph.places().size(), links, partitions, stop));
  Subgraphs roots(parts.size());
  std::iota(roots.begin(), roots.end(), 0U);
  const auto root_of = [&](uint32_t place) {
    while (roots[place] != place) place = roots[place] = roots[roots[place]];
    return place;
  };
  for (const query::LinkEnds link : links) {
    if (parts[link.from] == parts[link.to]) roots[root_of(link.from)] = root_of(link.to);
  }
  for (uint32_t place = 0; place < roots.size(); ++place) roots[place] = root_of(place);
  return roots;
}

}  // namespace past::traffic
