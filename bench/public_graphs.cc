#include "public_graphs.h"

#include <algorithm>
#include <array>
#include <deque>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <set>

#include "formats/tables/graph_reader.h"
#include "learn/random.h"
#include "model/string_table.h"
#include "partition/streaming/adjacency.h"

namespace past::partition {
namespace {

struct GraphBuilder {
  void Add(StreamEdge edge) {
    if (edge.from != edge.to && seen.insert(std::minmax(edge.from, edge.to)).second) graph.edges.push_back(edge);
  }

  PublicGraph graph;
  StringTable keys;
  std::set<std::pair<VertexId, VertexId>> seen;
};

// The place of each vertex in the order.
std::vector<VertexId> Ranks(const Adjacency& graph, StreamOrder order, uint64_t seed) {
  constexpr VertexId kUnvisited = UINT32_MAX;
  std::vector<VertexId> starts(graph.vertices());
  std::iota(starts.begin(), starts.end(), 0);
  learn::Random(seed).Shuffle(std::span(starts));
  std::vector<VertexId> ranks(graph.vertices(), kUnvisited);
  VertexId next = 0;
  for (const VertexId start : starts) {
    for (std::deque<VertexId> waiting = {start}; !waiting.empty();) {
      const VertexId vertex = waiting.front();
      waiting.pop_front();
      if (ranks[vertex] != kUnvisited) continue;
      ranks[vertex] = next++;
      if (order == StreamOrder::kRandom) continue;
      const auto where = order == StreamOrder::kDepthFirst ? waiting.begin() : waiting.end();
      waiting.insert(where, graph.Of(vertex).begin(), graph.Of(vertex).end());
    }
  }
  return ranks;
}

}  // namespace

StatusOr<PublicGraph> ReadPublicGraph(const std::string& data, const std::string& name) {
  const std::string stem = data + "/graphs/" + name;
  const std::string path = stem + (std::filesystem::exists(stem + ".txt.gz") ? ".txt.gz" : ".csv.gz");
  GraphBuilder builder{.graph = {.name = name}};
  PAST_RETURN_IF_ERROR(formats::ReadEdgeList(path, {}, {}, [&](std::string_view from, std::string_view to) {
    builder.Add({builder.keys.Intern(from), builder.keys.Intern(to)});
    return OkStatus();
  }));
  if (!std::filesystem::exists(stem + "-features.json.gz")) return std::move(builder.graph);
  PAST_RETURN_IF_ERROR(formats::ReadFeatures(stem + "-features.json.gz", {}, {}, [&](const formats::FeatureRow& row) {
    std::vector<Tag> tags(row.tags.size());
    std::ranges::transform(row.tags, tags.begin(), TagOf);
    builder.graph.features.Set(builder.keys.Intern(row.key), tags, {});
    return OkStatus();
  }));
  return std::move(builder.graph);
}

StatusOr<PublicGraph> ReadGowalla(const std::string& data) {
  struct CheckIn {
    std::string user;
    std::string time;
    std::array<float, 2> position{};
    std::string place;
  };
  std::vector<CheckIn> check_ins;
  std::ifstream fields(data + "/gowalla-nyc/gowalla_events.csv");
  for (CheckIn row; fields >> row.user >> row.time >> row.position[0] >> row.position[1] >> row.place;)
    check_ins.push_back(row);
  if (!fields.eof()) return Invalid("cannot read {}/gowalla-nyc/gowalla_events.csv", data);
  std::ranges::stable_sort(check_ins, {}, &CheckIn::time);

  GraphBuilder builder{.graph = {.name = "Gowalla", .features = FeatureTable(2)}};
  for (const CheckIn& row : check_ins) {
    const auto vertex_of = [&](const std::string& kind, const std::string& key) {
      const size_t known = builder.keys.size();
      const VertexId vertex = builder.keys.Intern(kind + key);
      if (vertex == known) builder.graph.features.Set(vertex, std::array{TagOf(kind)}, row.position);
      return vertex;
    };
    builder.Add({vertex_of("object", row.user), vertex_of("place", row.place)});
  }
  return std::move(builder.graph);
}

std::vector<StreamEdge> Shuffled(std::vector<StreamEdge> edges, uint64_t seed) {
  learn::Random(seed).Shuffle(std::span(edges));
  return edges;
}

std::vector<StreamEdge> Reordered(const std::vector<StreamEdge>& edges, StreamOrder order, uint64_t seed) {
  const std::vector<VertexId> ranks = Ranks(Adjacency(edges), order, seed);
  std::vector<StreamEdge> renumbered;
  renumbered.reserve(edges.size());
  for (const auto [from, to] : edges)
    renumbered.push_back({std::min(ranks[from], ranks[to]), std::max(ranks[from], ranks[to])});
  if (order == StreamOrder::kRandom) return Shuffled(std::move(renumbered), seed);
  std::ranges::stable_sort(renumbered, {}, &StreamEdge::from);
  return renumbered;
}

}  // namespace past::partition
