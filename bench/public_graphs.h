// The public graphs on which the partitioners are measured, and the orders in which they are streamed.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/status.h"
#include "partition/gcnsplit/features.h"
#include "partition/streaming/stream.h"

namespace past::partition {

// Undirected, with no loop and no edge twice.
struct PublicGraph {
  std::string name;
  std::vector<StreamEdge> edges;
  FeatureTable features;
};

// DATA/graphs/NAME.csv.gz or .txt.gz in the order of the file, with the tags of NAME-features.json.gz if there is one.
StatusOr<PublicGraph> ReadPublicGraph(const std::string& data, const std::string& name);

// Gowalla's users and places, in the order in which a user first came to a place. The features of a vertex are its kind
// and its first position.
StatusOr<PublicGraph> ReadGowalla(const std::string& data);

std::vector<StreamEdge> Shuffled(std::vector<StreamEdge> edges, uint64_t seed);

enum class StreamOrder : uint8_t { kRandom, kBreadthFirst, kDepthFirst };

// Numbers the vertices in that order, from a random start. The edges are shuffled for kRandom, and otherwise come with
// the first of their ends.
std::vector<StreamEdge> Reordered(const std::vector<StreamEdge>& edges, StreamOrder order, uint64_t seed);

}  // namespace past::partition
