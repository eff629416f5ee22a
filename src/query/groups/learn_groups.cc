#include "query/groups/learn_groups.h"

#include <bit>
#include <cmath>
#include <queue>

#include "partition/streaming/partitioner.h"
#include "query/validation.h"

namespace past::query {
namespace {

// The links of each object. Fennel counts neighbours, so a link weighs as many of them as its places have bits.
class LinkGraph {
 public:
  explicit LinkGraph(const TravelLinks& found)
      : links_(found.objects.size()), turns_(found.objects.size(), kUnreached) {
    for (const TravelLink link : found.links) {
      links_[link.low].push_back({.places = link.places, .object = link.high});
      links_[link.high].push_back({.places = link.places, .object = link.low});
    }
  }

  // All that `first` is linked with, or none if it has no link or has been reached before. The strongest link is
  // followed first, as by Prim's algorithm, so close companions come together in the stream.
  std::vector<uint32_t> Reach(uint32_t first) {
    std::vector<uint32_t> stream;
    std::priority_queue<Link> frontier;
    if (!links_[first].empty()) frontier.push({.object = first});
    while (!frontier.empty()) {
      const uint32_t object = frontier.top().object;
      frontier.pop();
      if (turns_[object] != kUnreached) continue;
      turns_[object] = static_cast<uint32_t>(stream.size());
      stream.push_back(object);
      for (const Link link : links_[object]) {
        if (turns_[link.object] == kUnreached) frontier.push(link);
      }
    }
    return stream;
  }

  // The part of each object of a stream that Reach has given.
  StatusOr<std::vector<partition::PartitionId>> Cut(std::span<const uint32_t> stream, uint32_t parts) const {
    // The usual alpha would scatter the first members of a convoy over the empty parts. With this one, a part that is
    // nearly full still holds an object by one link as strong as most objects' strongest, and not by a much weaker one.
    double strongest = 0;
    for (const uint32_t object : stream) strongest += static_cast<double>(std::ranges::max(links_[object]).weight());
    const auto size = static_cast<double>(stream.size());
    const partition::StreamOptions options{
        .k = parts, .min_vertices = stream.size(), .fennel_alpha = 0.6 * (strongest / size) / std::sqrt(size / parts)};
    PAST_ASSIGN_OR_RETURN(const auto fennel, partition::MakePartitioner(partition::VertexMethod::kFennel, options));
    std::vector<partition::PartitionId> assigned;
    std::vector<partition::VertexId> neighbours;
    for (const uint32_t object : stream) {
      neighbours.clear();
      for (const Link link : links_[object]) neighbours.insert(neighbours.end(), link.weight(), turns_[link.object]);
      assigned.push_back(fennel->Assign(turns_[object], neighbours));
    }
    return assigned;
  }

 private:
  static constexpr uint32_t kUnreached = ~uint32_t{0};

  struct Link {
    uint32_t places = 0;
    uint32_t object = 0;

    size_t weight() const { return static_cast<size_t>(std::bit_width(places)); }
    auto operator<=>(const Link&) const = default;
  };

  std::vector<std::vector<Link>> links_;
  std::vector<uint32_t> turns_;  // Of each object in its stream.
};

}  // namespace

StatusOr<std::vector<std::vector<std::string>>> CutIntoGroups(const TravelLinks& found, uint32_t max_size) {
  std::vector<std::vector<std::string>> groups;
  LinkGraph graph(found);
  for (uint32_t first = 0; first < found.objects.size(); ++first) {
    const std::vector<uint32_t> stream = graph.Reach(first);
    const auto parts = static_cast<uint32_t>((stream.size() + max_size - 1) / max_size);
    std::vector<partition::PartitionId> assigned(stream.size());
    if (parts > 1) {
      PAST_ASSIGN_OR_RETURN(assigned, graph.Cut(stream, parts));
    }
    const size_t before = groups.size();
    groups.resize(before + parts);
    for (size_t i = 0; i < stream.size(); ++i) groups[before + assigned[i]].emplace_back(found.objects[stream[i]]);
  }
  std::erase(groups, std::vector<std::string>());
  for (std::vector<std::string>& group : groups) std::ranges::sort(group);
  std::ranges::sort(groups);
  return groups;
}

StatusOr<std::vector<std::vector<std::string>>> LearnGroups(Shard& shard, LearnGroupsQuery query,
                                                            const std::function<bool(std::string_view)>& is_free,
                                                            QueryContext& context) {
  constexpr size_t kBytesPerLink = 160;  // In the graph, in the frontier, and for the keys of its two ends.
  if (query.min_places == 0) query.min_places = LearnGroupsQuery().min_places;
  if (query.max_size == 0) query.max_size = LearnGroupsQuery().max_size;
  if (query.min_places < 2)
    return Invalid("{}", Advice("{min-places} must be at least 2, since one meeting is no journey"));
  if (query.max_size < 2) return Invalid("{}", Advice("{max-size} must be at least 2"));
  PAST_ASSIGN_OR_RETURN(query.range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(query.within, ValidNearness(query.within));
  PAST_ASSIGN_OR_RETURN(const TravelLinks found, FindTravelLinks(shard, query, is_free, context));
  PAST_RETURN_IF_ERROR(context.Afford((2 * found.objects.MemoryBytes()) + (found.links.size() * kBytesPerLink),
                                      "the objects and their companions", "raise {min-places}"));
  return CutIntoGroups(found, query.max_size);
}

}  // namespace past::query
